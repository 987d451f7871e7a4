const ADMINISTRATIVE_NAMES = ['owner', 'crjob', 'crpgm', 'lastjob', 'lastpgm'];
// prettier-ignore
const FIXED_COLUMNS = ['id', 'dsn', 'cataloged', 'volser', 'volumes', 'medium', 'fileseq', 'dsorg', 'recfm', 'lrecl', 'blksize',
  'blocks', 'bytes', 'sha256', 'created', 'has_image', 'salvaged', 'problem'];
// prettier-ignore
const AUDIT_FIELDS = { time: 'time', user: 'user', job: 'job', status: 'status', dsn: 'dsn', fileseq: 'fileSeq', output_dsn: 'outputDsn',
  output_fileseq: 'outputFileSeq', blocks: 'blocks', bytes: 'bytes', sha256: 'sha256', verified: 'verified', salvaged: 'salvaged',
  catalog_action: 'catalogAction', input_expires: 'inputExpires', reason: 'reason' };

const serials = (field: string) => `(SELECT group_concat(value, ' ') FROM json_each(record, '$.${field}'))`;

/**
 * What users' SQL sees. The views belong to the connection, not to the file, so a release can keep them
 * as they are whatever it does to the tables. Columns may be added, but never changed or removed.
 */
export const VIEWS = `
  CREATE TEMP VIEW datasets AS
    SELECT id, dsn, coalesce(cataloged, 0) AS cataloged, substr(volumes, 1, instr(volumes || ' ', ' ') - 1) AS volser, volumes,
      medium, file_seq AS fileseq, dsorg, recfm, lrecl, blksize, blocks, bytes, sha256, created, expires,
      ${ADMINISTRATIVE_NAMES.join(', ')}, has_image, salvaged, problem
    FROM main.dataset;

  CREATE TEMP VIEW volumes AS
    SELECT volser, medium, container, labels, label_volser, path, size_bytes, problem,
      (SELECT count(*) FROM main.section WHERE section.volser = volume.volser) AS datasets
    FROM main.volume;

  CREATE TEMP VIEW jobs AS
    SELECT id, name, kind, iif(state = 'RUNNING' AND NOT is_alive(name), 'DEAD', state) AS state, rc, user, started, ended, runs,
      figures ->> 'copied' AS copied, figures ->> 'remaining' AS remaining, figures ->> 'copiedBytes' AS copied_bytes,
      figures ->> 'savedSeconds' AS saved_seconds, figures ->> 'savedBytes' AS saved_bytes
    FROM main.job;

  CREATE TEMP VIEW audit AS
    SELECT audit, seq, ${Object.entries(AUDIT_FIELDS)
      .map(([column, field]) => `record ->> '${field}' AS ${column}`)
      .join(', ')},
      ${serials('volumes')} AS volumes, ${serials('outputVolumes')} AS output_volumes, hash
    FROM main.audit_record;

  CREATE TEMP TRIGGER datasets_fixed INSTEAD OF UPDATE OF ${FIXED_COLUMNS.join(', ')} ON datasets
  BEGIN
    SELECT RAISE(ABORT, 'not permitted: that column tells what is on the volume');
  END;

  CREATE TEMP TRIGGER datasets_administrative INSTEAD OF UPDATE OF expires, ${ADMINISTRATIVE_NAMES.join(', ')} ON datasets
  BEGIN
    UPDATE dataset SET expires = iif(new.expires IS old.expires, old.expires, checked_expiry(new.expires)),
      ${ADMINISTRATIVE_NAMES.map((name) => `${name} = iif(new.${name} IS old.${name}, old.${name}, checked_name(new.${name}))`).join(', ')}
    WHERE id = old.id;
  END;
`;
