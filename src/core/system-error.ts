import { getSystemErrorMap } from 'node:util';

export type SystemError = Error & { code: string; errno?: number; path?: string };

/** An error that the operating system reported, as against a bug. */
export function isSystemError(error: unknown, ...codes: string[]): error is SystemError {
  if (!(error instanceof Error) || !('code' in error) || typeof error.code !== 'string') return false;
  return codes.length > 0 ? codes.includes(error.code) : /^E[A-Z0-9]+$/.test(error.code);
}

/** `no space left on device`, without the call and the path that Node adds. */
export function causeOf(error: SystemError): string {
  for (const [name, description] of getSystemErrorMap().values()) if (name === error.code) return description;
  return error.message;
}
