/** Gives names from labels and directories distinct, visible host names that cannot leave their folder. */
export class FileNames {
  private readonly taken = new Set<string>();

  /** `fallback` serves for a name that is blank, and tells apart one that has been given before. */
  next(name: string, fallback: string, extension: string): string {
    const safe =
      name
        .trim()
        .replace(/[^A-Za-z0-9$#@._-]/g, '_')
        .replace(/^[.-]|\.$/g, '_') || fallback;
    // Windows keeps these for devices, whatever follows them.
    const base = /^(CON|PRN|AUX|NUL|COM\d|LPT\d)(\.|$)/i.test(safe) ? `_${safe}` : safe;
    for (let attempt = 0; ; attempt++) {
      const candidate =
        [base, attempt > 0 && fallback, attempt > 1 && attempt].filter(Boolean).join('.') + extension;
      if (this.taken.has(candidate.toUpperCase())) continue;
      this.taken.add(candidate.toUpperCase());
      return candidate;
    }
  }
}
