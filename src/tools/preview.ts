import { DatasetFault, type Input } from '../copy/assignment.js';
import { Drive } from '../copy/drive.js';
import { openSource } from '../copy/read-dataset.js';
import { recordFormatOf } from '../copy/source.js';
import type { Io } from '../core/io.js';
import { MIB } from '../core/limits.js';
import { blocksOf } from '../media/blocks/batch.js';
import { ASCII, type CodePage, EBCDIC } from '../media/code-pages.js';
import { Deblocker } from '../media/records/deblocker.js';
import { RecordFault } from '../media/records/record-format.js';

const MOST_BYTES = 8 * MIB;

export interface Preview {
  records: Buffer[];
  codePage: CodePage;
  /** Why there are no more, unless the data set has ended. */
  cutOff?: string;
}

class Enough extends Error {}

/** The start of a data set, for a look at it. It is not checked against its digest. */
export async function firstRecords(io: Io, input: Input, most: number): Promise<Preview> {
  const preview: Preview = { records: [], codePage: EBCDIC };
  const drive = new Drive(io);
  let bytes = 0;
  try {
    const source = await openSource(drive, input);
    const deblocker = new Deblocker(recordFormatOf(input.dataset, source), true);
    if (source.ansi) preview.codePage = ASCII;
    await source.read(({ plain }) => {
      for (const record of [...blocksOf(plain)].flatMap((block) => [...deblocker.recordsOf(block)])) {
        bytes += record.length;
        if (preview.records.length === most || bytes > MOST_BYTES)
          throw new Enough('only its start is shown; extract gives all of it');
        preview.records.push(Buffer.from(record));
      }
    });
  } catch (error) {
    if (!(error instanceof Enough || error instanceof DatasetFault || error instanceof RecordFault))
      throw error;
    preview.cutOff = error.message;
  } finally {
    await drive.unload();
  }
  return preview;
}
