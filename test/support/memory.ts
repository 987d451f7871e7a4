const REPORT = 'process.on("exit", () => process.stderr.write(`peak ${process.resourceUsage().maxRSS}\\n`))';

/** Options for Node that make the program report its peak memory as it ends. */
export const PEAK_MEMORY = ['--import', `data:text/javascript,${encodeURIComponent(REPORT)}`];

export const peakMegabytes = (stderr) => (Number(/peak (\d+)/.exec(stderr)[1]) * 1024) / 1e6;
