import { expect, test } from 'vitest';
import { expectMigrated, expectSafe, MIGRATE } from '../support/migration.js';
import { Site } from '../support/site.js';
import { DISASTERS, sweep } from '../support/sweep.js';
import { blocks } from '../support/tapes.js';

test.each(Object.entries(DISASTERS))(
  'a stacking job survives %s at every write, sync and commit',
  async (_, disaster) => {
    const site = new Site();
    const data = { ONE: blocks(2), SPANS: blocks(9, 16_000), TWO: blocks(0), THREE: blocks(3) };
    site.tape(
      'A00001',
      Object.entries(data).map(([dsn, list]) => ({ dsn, data: list })),
    );
    site.import();
    const failed = await sweep(site, {
      deck: ` COPY ${MIGRATE},SPAN=YES,CAPACITY=100K,MAXFILE=3\n SELECT ALLDSN,VOL=A00001`,
      disaster,
      afterFault: (when) => expectSafe(site, data, when),
      afterRestart: (when) => expectMigrated(site, data, when),
    });
    expect([...failed].sort()).toEqual(['commit', 'create', 'link', 'remove', 'sync', 'syncFolder', 'write']);
  },
);

// The power cuts are crashes too, and each sweep takes several seconds.
test.each(Object.entries(DISASTERS).filter(([, { cut }]) => cut))(
  'without hard links, a stacking job survives %s at every write, sync and commit',
  async (_, disaster) => {
    const site = new Site();
    const data = { ONE: blocks(1), SPANS: blocks(3, 16_000) };
    site.tape(
      'A00001',
      Object.entries(data).map(([dsn, list]) => ({ dsn, data: list })),
    );
    site.import();
    const failed = await sweep(site, {
      deck: ` COPY ${MIGRATE},SPAN=YES,CAPACITY=40K\n SELECT ALLDSN,VOL=A00001`,
      disaster: { ...disaster, hasLinks: false },
      afterFault: (when) => expectSafe(site, data, when),
      afterRestart: (when) => expectMigrated(site, data, when),
    });
    expect([...failed].sort()).toEqual([
      'commit',
      'create',
      'remove',
      'rename',
      'sync',
      'syncFolder',
      'write',
    ]);
  },
);
