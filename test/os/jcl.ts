// Job steps, as text. A data set is given as the operands of its DD statement.

export type Operands = string[];

export const onDisk = (dsn: string, volser: string, unit: string, disp = 'SHR'): Operands => [
  `DSN=${dsn}`,
  `DISP=${disp},UNIT=${unit},VOL=SER=${volser}`,
];

export const onResidence = (dsn: string): Operands => onDisk(dsn, 'DLIBA1', '3330');

export const newOnDisk = (dsn: string, volser: string, unit: string, space: string): Operands => [
  ...onDisk(dsn, volser, unit, '(NEW,KEEP)'),
  `SPACE=${space}`,
];

export const fromTape = (dsn: string, volsers: string[], file: number, label = 'SL'): Operands => [
  `DSN=${dsn}`,
  `DISP=OLD,UNIT=180,LABEL=(${file},${label})`,
  `VOL=(,RETAIN,SER=(${volsers.join()}))`,
];

export const toTape = (dsn: string, volsers: string[], file: number): Operands => [
  `DSN=${dsn}`,
  `DISP=(NEW,KEEP),UNIT=181,LABEL=${file}`,
  `VOL=(,RETAIN,SER=(${volsers.join()}))`,
];

function step(program: string, datasets: Record<string, Operands>, ...cards: string[]): string {
  return [
    `// EXEC PGM=${program}`,
    ...Object.entries(datasets).map(([name, operands]) => `//${name} DD ${operands.join(',\n// ')}`),
    '//SYSPRINT DD SYSOUT=A',
    ...(cards.length > 0 ? ['//SYSIN DD *', ...cards.map((card) => ` ${card}`), '/*'] : ['//SYSIN DD DUMMY']),
  ].join('\n');
}

export const copyRecords = (from: Operands, to: Operands): string =>
  step('IEBGENER', { SYSUT1: from, SYSUT2: to });

/** IEBCOPY is itself an overlay program. With `library`, it is run from there. */
export function copyLibrary(
  from: Operands,
  to: Operands,
  { library, member }: { library?: Operands; member?: string } = {},
): string {
  const datasets = { ...(library && { STEPLIB: library }), FROM: from, TO: to };
  return step('IEBCOPY', datasets, 'COPY INDD=FROM,OUTDD=TO', ...(member ? [`SELECT MEMBER=${member}`] : []));
}

export const compareLibraries = (one: Operands, other: Operands): string =>
  step('IEBCOMPR', { SYSUT1: one, SYSUT2: other }, 'COMPARE TYPORG=PO');
