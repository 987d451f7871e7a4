import type { CodePage } from '../../media/code-pages.js';
import { Deblocker } from '../../media/records/deblocker.js';
import {
  descriptor,
  DESCRIPTOR_BYTES,
  RecordFault,
  type RecordFormat,
} from '../../media/records/record-format.js';
import type { Form } from './request.js';

const MAX_DESCRIBED_BYTES = 0xffff - DESCRIPTOR_BYTES;

export interface Style {
  form: Form;
  codePage: CodePage;
  keepBlanks: boolean;
  isForgiving: boolean;
}

/** Turns the blocks of a data set or member into the bytes of a host file. */
export class Formatter {
  readonly deblocker: Deblocker;

  constructor(
    readonly format: RecordFormat,
    private readonly style: Style,
  ) {
    this.deblocker = new Deblocker(format, style.isForgiving);
  }

  /** The result is the caller's to keep. */
  block(block: Buffer): Buffer {
    return this.style.form === 'raw' ? Buffer.from(block) : this.joined(this.deblocker.recordsOf(block));
  }

  rest(): Buffer {
    return this.joined(this.deblocker.rest());
  }

  private joined(records: Iterable<Buffer>): Buffer {
    const { form, codePage, keepBlanks } = this.style;
    if (form !== 'text')
      return Buffer.concat(
        [...records].flatMap((record) => (form === 'rdw' ? [descriptorOf(record), record] : [record])),
      );
    // Only fixed records are padded; in the others a closing blank is data.
    const blank = this.format.recfm.startsWith('F') && !keepBlanks ? codePage.encode(' ')[0] : undefined;
    let text = '';
    for (const record of records)
      text += `${codePage.decode(record.subarray(0, record.findLastIndex((byte) => byte !== blank) + 1))}\n`;
    return Buffer.from(text);
  }
}

function descriptorOf({ length }: Buffer): Buffer {
  if (length > MAX_DESCRIBED_BYTES)
    throw new RecordFault(`a record of ${length} bytes is too long for a descriptor word`);
  return descriptor(length);
}
