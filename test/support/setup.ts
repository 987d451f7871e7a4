import fc from 'fast-check';

// One fixed seed, so that a failure can be run again.
fc.configureGlobal({ seed: 3590, numRuns: 200 });
delete process.env.TAPESTACK_LIBRARY;
// Node would load these at each start of the program, which never uses them.
delete process.env.NODE_EXTRA_CA_CERTS;
