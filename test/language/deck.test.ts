import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Mistakes, splitCards } from '../../src/language/cards.js';
import { readDeck } from '../../src/language/deck.js';

function read(...lines) {
  const mistakes = new Mistakes();
  const deck = readDeck(splitCards(lines.join('\n')), '2024-05-09', mistakes);
  return {
    deck,
    found: mistakes.messages(),
    places: mistakes.messages().map(({ id, card, column }) => [id, card, column]),
  };
}

const SELECT = ' SELECT CATDSN=A.**';
const meaning = ({ deck }) => JSON.stringify([deck.options, deck.selects.map(({ operands }) => operands)]);

describe('these all mean the same', () => {
  const plain = read(' COPY OUTVOL=B00001,CAT=RECAT', ' SELECT ALLDSN,VOL=(A1,A2),DSSIZE<=1M');
  const numbered = (text, n) => text.padEnd(72) + String(n * 100).padStart(8, '0');
  test.each([
    ['lower case', ['copy outvol=b00001,cat=recat', 'select alldsn,vol=(a1,a2),dssize<=1m']],
    ['blanks', [' COPY OUTVOL = B00001, CAT =RECAT', ' SELECT ALLDSN, VOL=( A1, A2 ), DSSIZE <= 1M']],
    [
      'comments',
      [
        '* one',
        ' COPY OUTVOL=B00001,  a comment',
        '* two',
        '',
        '  CAT=RECAT  an image of it',
        ' SELECT ALLDSN,VOL=(A1,  the first one',
        ' A2),DSSIZE=1M',
      ],
    ],
    [
      'sequence numbers',
      [' COPY OUTVOL=B00001,', 'CAT=RECAT'.padStart(72), ' SELECT ALLDSN,VOL=(A1,A2),DSSIZE<=1M'].map(
        numbered,
      ),
    ],
    [
      'tabs and quotes',
      ["\tCOPY\tOUTVOL='B00001',CAT=‘RECAT’", '\tSELECT\tALLDSN,VOL=("A1",“A2”),DSSIZE<=1M'],
    ],
  ])('%s', (_, lines) => {
    const other = read(...lines);
    expect(other.found).toEqual([]);
    expect(meaning(other)).toBe(meaning(plain));
  });
});

test('a long line is read whole, even if it is 80 columns and ends in digits', () => {
  const card = ` SELECT CATDSN=${'A'.repeat(49)},CRDATE=2024100`.padStart(80);
  expect(read(' SIM', card).deck.selects[0].operands.CRDATE).toEqual([
    { operator: '=', value: '2024-04-09' },
  ]);
  const volumes = Array.from({ length: 500 }, (_, i) => `A${i}`);
  expect(read(' SIM', ` SELECT ALLDSN,VOL=(${volumes})`).deck.selects[0].operands.VOL).toHaveLength(500);
});

test('a path keeps its case, blanks and quotes', () => {
  expect(read(" COPY OUTDIR='My Tapes, Bob''s'", SELECT).deck.options.OUTDIR).toBe("My Tapes, Bob's");
});

test('every mistake of a deck is found in one run, each at its place', () => {
  const { deck, places, found } = read(
    ' COPY OUTVOLL=B00001,UNIT=3491,MAXFILE=0,',
    '      CAT=RECAT,CAT=NO,CRJOB=X',
    ' SELCT CATDSN=A.**,DSSIZE=100',
    ' SELECT CATDSN=B.** CRJOB=PAY*',
    ' SELECT ALLDSN',
    " SELECT DSN='A,CRDATE>2023.366",
    ' EXCLUDE CATDSN=C(+1),',
  );
  expect(deck).toBeUndefined();
  expect(places).toEqual([
    ['TPS101E', 1, 7],
    ['TPS103E', 1, 27],
    ['TPS103E', 1, 40],
    ['TPS104E', 2, 17],
    ['TPS102E', 2, 24],
    ['TPS100E', 3, 2],
    ['TPS103E', 3, 27],
    ['TPS106E', 4, 21],
    ['TPS110E', 5, 9],
    ['TPS105E', 6, 13],
    ['TPS103E', 6, 23],
    ['TPS103E', 7, 17],
    ['TPS107E', 7, 22],
  ]);
  expect(found[0].text).toContain('Did you mean OUTVOL?');
  expect(found[5].text).toContain('Did you mean SELECT?');
});

test.each([
  ['a filter after a blank', [' COPY', ' SELECT CATDSN=A.** DSSIZE<1M'], 'TPS106E'],
  ['a blank before a comma', [' COPY', ' SELECT CATDSN=A.** ,CRJOB=X'], 'TPS106E'],
  ['a flag after a blank', [' COPY OUTVOL=B1 IMAGE', SELECT], 'TPS106E'],
  ['a forgotten comma', [' COPY', SELECT, '   CRJOB=X'], 'TPS108E'],
  ['a list without parentheses', [' COPY', SELECT, ' EXCLUDE VOL=A1,A2'], 'TPS101E'],
  ['a list without parentheses, with a blank', [' COPY', ' EXCLUDE VOL=A1, A2', SELECT], 'TPS107E'],
  ['a list item with no comma after it', [' COPY', SELECT, ' EXCLUDE VOL=(A1, A2', ' A3)'], 'TPS105E'],
  ['no verb', [SELECT], 'TPS111E'],
  ['an empty deck', [''], 'TPS111E'],
  ['two verbs', [' COPY', ' SIM MAXFILE=1', SELECT], 'TPS112E'],
  ['no SELECT', [' COPY'], 'TPS110E'],
  ['an EXCLUDE of everything', [' COPY', SELECT, ' EXCLUDE'], 'TPS110E'],
  ['EXPDT with RETPD', [' COPY EXPDT=99365,RETPD=5', SELECT], 'TPS109E'],
  ['an option that IMAGE would ignore', [' COPY IMAGE,SPAN=YES', SELECT], 'TPS109E'],
  ['a SELECT that RESTART would ignore', [' RESTART JOB=A', SELECT], 'TPS109E'],
  ['PLAN on COPY', [' COPY PLAN=P', SELECT], 'TPS102E'],
  ['XCRPGM on EXCLUDE', [' COPY', SELECT, ' EXCLUDE DSN=A,XCRPGM=B'], 'TPS102E'],
  ['a range backwards', [' COPY', `${SELECT},FILESEQ=(5,2)`], 'TPS103E'],
  ['a retention code in a comparison', [' COPY', `${SELECT},EXPDATE<99365`], 'TPS103E'],
  ['more stars in NEWNAME than in DSN', [' COPY', SELECT, ' RENAME DSN=A.B,NEWNAME=X.**'], 'TPS103E'],
  ['a name that objects inherit', [' COPY CONSTRUCTOR=1', SELECT], 'TPS101E'],
])('%s is refused', (_, lines, id) => {
  const { deck, places } = read(...lines);
  expect(deck).toBeUndefined();
  expect(places.map(([found]) => found)).toContain(id);
});

test('any text gives a deck or mistakes, never both and never a crash', () => {
  const pieces = fc.constantFrom(
    ' ',
    ' ',
    '\n',
    '\n',
    ',',
    '=',
    '(',
    ')',
    "'",
    '<',
    '*',
    'COPY',
    'SELECT',
    'RENAME',
    'ERASE',
    'VOL',
    'DSN',
    'ALLDSN',
    'CRDATE',
    'A1',
    '24100',
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 30, size: 'max' }), (parts) => {
      const { deck, found } = read(parts.join(''));
      expect(deck === undefined).toBe(found.length > 0);
    }),
    { numRuns: 3000 },
  );
});
