import { statSync } from 'node:fs';
import { join } from 'node:path';
import { DatasetFault, type Input } from '../../copy/assignment.js';
import { Drive } from '../../copy/drive.js';
import { type Environment, refuseIfCancelled } from '../../core/environment.js';
import { Failure, message, outcomeOf } from '../../core/messages.js';
import { writeFailure } from '../../core/new-file.js';
import { zeroPadded } from '../../core/text.js';
import { RecordFault } from '../../media/records/record-format.js';
import { chooseByName, chooseOnImage, type Lookup } from './choose.js';
import { describeInput, Extraction, type Target } from './extraction.js';
import { FileNames } from './file-names.js';
import type { ExtractRequest, ExtractResult } from './request.js';

/** The last two cannot be read, which must be said to someone who looks for members. */
const MAY_HAVE_MEMBERS = ['PS', 'PO', 'PDSE', 'OVERFLOW'];

/** One data set that fails does not stop the rest. */
export async function extractDatasets(
  request: ExtractRequest,
  lookUp: Lookup,
  environment: Environment,
): Promise<ExtractResult> {
  const { image } = request;
  const { sections, messages, ...chosen } =
    image === undefined ? chooseByName(request, lookUp) : await chooseOnImage(request, image, environment.io);
  const wantsMembers = request.list || request.member !== undefined;
  const inputs = chosen.inputs.filter(
    ({ dataset }) => !wantsMembers || MAY_HAVE_MEMBERS.includes(dataset.dsorg),
  );
  const targetOf = targets(request, inputs);
  const result: Pick<ExtractResult, 'files' | 'members'> = { files: [], members: [] };
  const drive = new Drive(environment.io);
  for (const input of inputs) {
    const [what, target] = [describeInput(input), targetOf(input)];
    const extraction = new Extraction(input, target, request, environment);
    try {
      if (sections.has(input)) messages.push(message('onlyASection', { what }));
      await extraction.run(drive, sections.has(input));
    } catch (error) {
      const failure = writeFailure(error, target.file ?? 'The output');
      if (failure instanceof Failure) messages.push(...failure.messages);
      else if (error instanceof DatasetFault)
        messages.push(
          message('notExtracted', {
            what,
            reason: error.message,
            remedy: 'With its image and --salvage, extract gives what can be read.',
          }),
        );
      else if (error instanceof RecordFault)
        messages.push(
          message('notExtracted', {
            what,
            reason: error.message,
            remedy: 'Give --recfm if the label is wrong, or extract the blocks as they are.',
          }),
        );
      else throw error;
    } finally {
      if (input === inputs.at(-1) || environment.cancel?.aborted) await drive.unload();
    }
    messages.push(...extraction.messages);
    result.files = result.files.concat(extraction.files);
    result.members = result.members.concat(extraction.members);
    refuseIfCancelled(environment.cancel);
  }

  const isEmpty = result.files.length + result.members.length === 0;
  if (isEmpty && (inputs.length === 0 || messages.every(({ rc }) => rc < 8)))
    messages.push(message('nothingToExtract', { what: wanted(request) }));
  // Code 12 would promise that nothing was changed, so it becomes 8 once a file has been written.
  return {
    ...outcomeOf(messages.map((one) => (one.rc === 12 && !isEmpty ? { ...one, rc: 8 } : one))),
    ...result,
  };
}

function wanted({ files, dsn, member, list }: ExtractRequest): string {
  const numbers = files?.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(',');
  const parts = [
    numbers && `--file ${numbers}`,
    dsn && `--dsn ${dsn.mask.text}`,
    member && `--member ${member.text}`,
  ];
  return (
    (parts.filter(Boolean).join(' ') || 'the request') +
    (member || list ? ', among the members of partitioned data sets' : '')
  );
}

/** `--out` is the file itself for one data set or member that was asked for, and otherwise a folder. */
function targets(
  { out, files, dsn, member, form, list, write }: ExtractRequest,
  inputs: Input[],
): (input: Input) => Target {
  const isOne = inputs.length <= 1;
  if (out === undefined) {
    const isChosen = isOne || (files ?? dsn ?? member) !== undefined;
    if (!list && !(write && isChosen))
      throw Failure.of('badCall', { reason: 'give a file or folder with --out' });
    return () => ({ file: null, memberFolder: null });
  }
  const isFolder = /[/\\]$/.test(out) || statSync(out, { throwIfNoEntry: false })?.isDirectory() === true;
  if (isOne && !isFolder && (files ?? dsn ?? member ?? /\.\w+$/.exec(out)))
    return () => ({ file: out, memberFolder: member?.isLiteral ? null : out });
  const names = new FileNames();
  return ({ dataset }) => {
    const name = names.next(dataset.dsn, `FILE${zeroPadded(dataset.fileSeq || dataset.id + 1, 4)}`, '');
    return {
      file: join(out, form === 'text' ? `${name}.txt` : name),
      memberFolder: isOne ? out : join(out, name),
    };
  };
}
