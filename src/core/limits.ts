export const KIB = 1024;
export const MIB = 1024 * KIB;

/** Bounds on what is read from users' files, so that a damaged or hostile one cannot exhaust memory. */
export const LIMITS = {
  blockBytes: 2 * MIB,
  /** The largest block that Hercules 3.13, FakeTape and one AWS chunk can hold. */
  classicBlockBytes: 65_535,
  labelsInGroup: 64,
  fileSeq: 65_535,
  filesOnTape: 100_000,
  deckBytes: 16 * MIB,
  inventoryBytes: 480 * MIB,
  manifestBytes: 256 * MIB,
  cardCharacters: 65_536,
  maskCharacters: 128,
  listItems: 100_000,
  mistakes: 500,
  nesting: 16,
  steps: 255,
  sqlRows: 2_000_000,
  recordBytes: 64 * MIB,
  vtocTracks: 1200,
  dscbsInChain: 32,
  members: 500_000,
  storedTextBytes: 256 * MIB,
} as const;
