import { dayOf } from '../../core/dates.js';
import { Mistakes } from '../../language/cards.js';
import { definitionOf } from '../../language/keywords.js';
import { checkOperands, quoted, quotedIfNeeded } from '../../language/operands.js';
import { type ParsedOperand, parseStatements } from '../../language/parser.js';

/** The operands that a panel's field stands for. A blank field stands for none. */
export function operandsOfField(keyword: string, text: string): string[] {
  const shape = definitionOf(keyword)?.type.shape;
  if (text === '') return [];
  if (shape === 'flag')
    return /^NO?$/.test(text)
      ? []
      : [/^(\/|Y|YES)$/.test(text) ? keyword : `${keyword}=${quotedIfNeeded(text)}`];
  if (shape === 'one') return [`${keyword}=${keyword === 'OUTDIR' ? quoted(text) : quotedIfNeeded(text)}`];
  if (shape === 'comparison') {
    // `>=A <B` is two comparisons; `A,B` and `(A,B)` are a range.
    return text.split(/(?<=[^<>=\s])[\s,]*(?=[<>=])/).map(
      (part) =>
        keyword +
        part
          .replace(/\s+/g, '')
          .replace(/^(?:=?\(?([^<>=()]+,[^()]+)\)?)$/, '=($1)')
          .replace(/^(?![<>=])/, '='),
    );
  }
  const items = (text.replace(/^\((.*)\)$/, '$1').match(/'(?:[^']|'')*'|[^\s,]+/g) ?? []).map((item) =>
    item.startsWith("'") ? item : quotedIfNeeded(item),
  );
  return [`${keyword}=${items.length === 1 ? items.join() : `(${items.join()})`}`];
}

/** The reverse: what to show in the field. */
export function fieldOfOperand({ keyword, operator = '=', items, isList }: ParsedOperand): string {
  const shape = definitionOf(keyword.text)?.type.shape;
  const texts = items.map(({ text }) => (keyword.text === 'OUTDIR' ? text : text.toUpperCase()));
  if (shape === 'flag') return 'YES';
  if (shape === 'comparison') return operator + (isList ? `(${texts.join()})` : texts.join());
  return shape === 'list' ? texts.map(quotedIfNeeded).join(' ') : texts.join();
}

/** A field is checked by the parser itself, so it takes exactly what a card does. */
export function faultInField(keyword: string, text: string): string | undefined {
  const definition = definitionOf(keyword);
  const [statement = 'SIM'] = definition?.statements ?? [];
  const mistakes = new Mistakes();
  const [parsed] = parseStatements(
    [{ number: 1, text: ` ${statement} ${operandsOfField(keyword, text).join()}` }],
    mistakes,
  );
  if (parsed) checkOperands(statement, parsed, dayOf(new Date()), mistakes);
  const [mistake] = mistakes.messages();
  if (!mistake) return undefined;
  return definition?.type.shape === 'flag'
    ? `Enter YES or NO. ${definition.help}`
    : `${mistake.text.replace(/^Card.*?: /, '')} ${definition?.help}`;
}
