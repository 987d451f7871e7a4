import { createHmac, timingSafeEqual } from 'node:crypto';
import { addDays, type Day, daysBetween } from '../core/dates.js';
import { KEY } from './key.js';

export const PRODUCT_CODE = 'TPS';
/** Version, release and modification. It is not the package's version, so that an update voids no password. */
export const LICENSED_RELEASE = '100';

/** No two of these look alike, in either case. Stored passwords depend on their order. */
const ALPHABET = 'ACDEFHJKMNPRTWXY3479';
const KINDS = ['PERMANENT', 'TRIAL', 'DR'] as const;
const FIRST_DAY = '1999-12-31';
const DAY_CHARACTERS = 4;
const CHECK_CHARACTERS = 11;

export const LAST_DAY = addDays(FIRST_DAY, ALPHABET.length ** DAY_CHARACTERS - 1);

/** DR is for a disaster-recovery CPU. */
export type PasswordKind = (typeof KINDS)[number];

export interface Grant {
  kind: PasswordKind;
  /** The last day on which it is good; null for ever. */
  expires: Day | null;
}

/** Sixteen characters: the kind, the end date, and a keyed check over those, the product, the release and the CPU. */
export function encodePassword({ kind, expires }: Grant, cpuid: string, key = KEY): string {
  const terms =
    ALPHABET.charAt(KINDS.indexOf(kind)) +
    digits(BigInt(expires === null ? 0 : daysBetween(FIRST_DAY, expires)), DAY_CHARACTERS);
  const check = createHmac('sha256', key)
    .update([PRODUCT_CODE, LICENSED_RELEASE, cpuid, terms].join(' '))
    .digest('hex');
  return terms + digits(BigInt(`0x${check}`), CHECK_CHARACTERS);
}

/** Nothing if it is not for this CPU, or is mistyped: the check cannot tell which. */
export function decodePassword(password: string, cpuid: string): Grant | undefined {
  const values = [...password].map((character) => ALPHABET.indexOf(character));
  const kind = KINDS[values[0] ?? -1];
  if (!kind || values.length !== 1 + DAY_CHARACTERS + CHECK_CHARACTERS || values.includes(-1))
    return undefined;
  const days = values.slice(1, 1 + DAY_CHARACTERS).reduce((sum, value) => sum * ALPHABET.length + value);
  const grant = { kind, expires: days === 0 ? null : addDays(FIRST_DAY, days) };
  return timingSafeEqual(Buffer.from(encodePassword(grant, cpuid)), Buffer.from(password))
    ? grant
    : undefined;
}

export function strayCharacter(password: string): string | undefined {
  return [...password].find((character) => !ALPHABET.includes(character));
}

export function isGood({ expires }: Grant, today: Day): boolean {
  return expires === null || today <= expires;
}

export function describeGrant({ kind, expires }: Grant): string {
  return (
    { PERMANENT: 'permanent', TRIAL: 'trial', DR: 'disaster recovery' }[kind] +
    (expires === null ? '' : `, until ${expires}`)
  );
}

function digits(value: bigint, count: number): string {
  const base = BigInt(ALPHABET.length);
  return Array.from({ length: count }, (_, place) =>
    ALPHABET.charAt(Number((value / base ** BigInt(count - 1 - place)) % base)),
  ).join('');
}
