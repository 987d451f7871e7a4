-- Which jobs wrote the most, and on how many tapes?
SELECT crjob, count(*) AS datasets, count(DISTINCT volser) AS tapes, sum(bytes) AS bytes
FROM datasets
WHERE cataloged AND medium = 'TAPE'
GROUP BY crjob
ORDER BY bytes DESC
LIMIT 10;
