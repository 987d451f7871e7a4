// Reads a build's type declarations as a user's compiler does.
import { join } from 'node:path';
import ts from 'typescript';
import { Words } from './promises.js';

const OPTIONS = {
  strict: true,
  noEmit: true,
  skipLibCheck: true,
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2023,
  lib: ['lib.es2023.d.ts'],
  types: ['node'],
};

/** The types that callers make. They only read the others. */
const isSupplied = (name) => /(Options|^Io|^OpenFile)$/.test(name);

export class Declarations {
  constructor(root, consumers = []) {
    const index = join(root, 'dist/index.d.ts');
    this.program = ts.createProgram([index, ...consumers], {
      ...OPTIONS,
      typeRoots: [join(root, 'node_modules/@types')],
      paths: { tapestack: [index] },
    });
    this.checker = this.program.getTypeChecker();
    const { checker } = this;
    [this.types, this.values] = [new Map(), new Map()];
    for (const alias of checker.getExportsOfModule(
      checker.getSymbolAtLocation(this.program.getSourceFile(index)),
    )) {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      if (symbol.flags & ts.SymbolFlags.Type)
        this.types.set(alias.name, checker.getDeclaredTypeOfSymbol(symbol));
      if (symbol.flags & ts.SymbolFlags.Value) this.values.set(alias.name, checker.getTypeOfSymbol(symbol));
    }
  }

  errorsIn(consumer) {
    const file = this.program.getSourceFile(consumer);
    return ts.getPreEmitDiagnostics(this.program, file).map(({ start, messageText }) => {
      const { line } = file.getLineAndCharacterOfPosition(start ?? 0);
      return `line ${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
  }

  /** Every field, nested and optional ones too, and every literal that one may hold. */
  members() {
    const words = new Words();
    const walk = (subject, type) => {
      for (const one of type.isUnion() ? type.types : [type]) {
        if (one.isLiteral()) words.add(subject, String(one.value).replaceAll(' ', '_'));
        else if (this.checker.isArrayType(one)) walk(`${subject}[]`, this.checker.getTypeArguments(one)[0]);
        else if (this.isOwnObject(one)) {
          for (const field of one.getProperties()) {
            words.add(subject, field.name);
            const inner = this.checker.getTypeOfSymbol(field);
            // These stand everywhere, and are listed under their own names.
            if (!/^(messages|rc|io)$/.test(field.name) || /^(Outcome|Message|Options)$/.test(subject))
              walk(`${subject}.${field.name}`, inner);
          }
        }
      }
    };
    for (const [name, type] of this.types) walk(name, type);
    for (const [name, type] of this.values)
      for (const [index, parameter] of (type.getCallSignatures()[0]?.parameters ?? []).entries())
        walk(`${name}(${index + 1})`, this.checker.getTypeOfSymbol(parameter));
    return words;
  }

  /**
   * A program that has its own copy of each type, hands over what callers supply, and takes what they read.
   * In what it reads, literals are widened, so that a later release may add a state or a format.
   */
  consumer() {
    const types = [...this.types].map(([name, type]) => {
      const [from, to] = isSupplied(name) ? [name, `api.${name}`] : [`api.${name}`, name];
      return `type ${name} = ${this.spell(type, !isSupplied(name), name)};
        export const as${name} = (value: ${from}): ${to} => value;`;
    });
    const values = [...this.values].map(
      ([name, type]) => `export const ${name}: ${this.spell(type)} = api.${name};`,
    );
    return ["import * as api from 'tapestack';", ...types, values.join('\n')].join('\n\n');
  }

  spell(type, isWidened = false, defining = undefined) {
    const { checker } = this;
    const spell = (inner) => this.spell(inner, isWidened);
    const [name] = [...this.types].find(([, exported]) => exported === type) ?? [];
    if (name && !defining) return name;
    if (type.flags & ts.TypeFlags.BooleanLike) return 'boolean';
    if (type.isUnion()) return [...new Set(type.types.map((one) => `(${spell(one)})`))].join(' | ');
    if (isWidened && type.flags & ts.TypeFlags.StringLike) return 'string';
    if (isWidened && type.isNumberLiteral()) return 'number';
    const inner = () => checker.getTypeArguments(type).map(spell).join(', ');
    if (checker.isTupleType(type)) return `[${inner()}]`;
    if (checker.isArrayType(type)) return `${type.symbol.name === 'Array' ? '' : 'readonly '}(${inner()})[]`;
    if (type.symbol?.name === 'Promise') return `Promise<${inner()}>`;
    const member = (symbol, isOptional) => {
      const text = spell(checker.getTypeOfSymbol(symbol));
      return isOptional
        ? `${symbol.name}?: ${text.replace('(undefined) | ', '')}`
        : `${symbol.name}: ${text}`;
    };
    const [signature] = type.getCallSignatures();
    if (signature) {
      const parameters = signature.parameters.map((one) =>
        member(one, checker.isOptionalParameter(one.valueDeclaration)),
      );
      return `(${parameters.join(', ')}) => ${spell(signature.getReturnType())}`;
    }
    if (!this.isOwnObject(type)) return checker.typeToString(type);
    if (type.getStringIndexType()) return `Record<string, ${spell(type.getStringIndexType())}>`;
    return `{ ${type
      .getProperties()
      .map((one) => member(one, one.flags & ts.SymbolFlags.Optional))
      .join('; ')} }`;
  }

  /** Not a tuple, and not a class of Node or of the language. */
  isOwnObject(type) {
    if (type.isIntersection()) return true;
    if (!(type.flags & ts.TypeFlags.Object) || this.checker.isTupleType(type)) return false;
    const isNamed = type.symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class);
    return !isNamed || !type.symbol.declarations[0].getSourceFile().fileName.includes('/node_modules/');
  }
}
