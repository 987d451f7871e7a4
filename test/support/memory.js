// On Linux, maxRSS starts from the peak of the parent process; VmHWM does not.
const REPORT = `
  import { existsSync, readFileSync } from 'node:fs';
  const own = () => existsSync('/proc/self/status') && /VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
  process.on('exit', () => process.stderr.write('peak ' + (own() || process.resourceUsage().maxRSS) + '\\n'));`;

/** Options for Node that make the program report its peak memory as it ends. */
export const PEAK_MEMORY = ['--import', `data:text/javascript,${encodeURIComponent(REPORT)}`];

export const peakMegabytes = (stderr) => (Number(/peak (\d+)/.exec(stderr)?.[1]) * 1024) / 1e6;
