import { join } from 'node:path';
import ts from 'typescript';
import { projectRoot } from '../support/servers.js';

/** Compiles files with the project's own options, which are `strict` and more. */
export function compile(files: string[]) {
  const config: unknown = ts.readConfigFile(join(projectRoot, 'tsconfig.json'), (path) => ts.sys.readFile(path)).config;
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, projectRoot);
  const program = ts.createProgram(files, { ...options, strict: true });
  const checker = program.getTypeChecker();
  const sourceOf = (file: string) => program.getSourceFile(file)!;
  const membersOf = (type: ts.Type) => (type.isUnion() ? type.types : [type]);

  /** What `all()` gives for one of a file's `queries`. It throws for one that the compiler would not let run. */
  function rowType(file: string, name: string) {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(sourceOf(file))!);
    const query = typeOf(typeOf(exported.find((symbol) => symbol.name === 'queries')!).getProperty(name)!);
    const all = typeOf(query.getProperty('all')!);
    const [signature] = all.getCallSignatures();
    if (!signature) throw new Error(`${name} cannot be run: ${checker.typeToString(all)}`);
    return checker.getAwaitedType(signature.getReturnType())!;
  }

  /** What one of a file's exported functions resolves to. */
  function resultType(file: string, name: string) {
    const exported = checker.tryGetMemberInModuleExports(name, checker.getSymbolAtLocation(sourceOf(file))!)!;
    return checker.getAwaitedType(typeOf(exported).getCallSignatures()[0]!.getReturnType())!;
  }

  /** How a value differs from a type. `any` and `unknown` promise nothing, so nothing passes for them. */
  function mismatches(value: unknown, type: ts.Type, place: string): string[] {
    const wrong = () => [`${place} is ${describe(value)}, but its type is ${checker.typeToString(type)}`];
    if (type.isUnion()) {
      const tries = type.types.map((member) => mismatches(value, member, place));
      if (tries.some((found) => !found.length)) return [];
      return tries.find(([first]) => !first!.startsWith(`${place} is`)) ?? wrong();
    }
    const fits = fitsLeaf(value, type);
    if (fits !== undefined) return fits ? [] : wrong();
    if (checker.isArrayType(type)) {
      const [element] = checker.getTypeArguments(type as ts.TypeReference);
      return Array.isArray(value) ? value.flatMap((each) => mismatches(each, element!, `${place}[]`)) : wrong();
    }
    if (checker.isTupleType(type)) {
      const members = checker.getTypeArguments(type as ts.TypeReference);
      if (!Array.isArray(value) || value.length !== members.length) return wrong();
      return members.flatMap((member, index) => mismatches(value[index], member, `${place}[${index}]`));
    }
    if (typeof value !== 'object' || !value || Object.getPrototypeOf(value) !== Object.prototype) return wrong();
    const extra = Object.entries(value).filter(([key]) => !type.getProperty(key));
    const indexed = type.getStringIndexType();
    return [
      ...extra.flatMap(([key, member]) =>
        indexed ? mismatches(member, indexed, `${place}.${key}`) : `${place}.${key} is not in its type`,
      ),
      ...type.getProperties().flatMap((property) => {
        const { name, flags } = property;
        if (name in value) return mismatches(Reflect.get(value, name), typeOf(property), `${place}.${name}`);
        return flags & ts.SymbolFlags.Optional ? [] : [`${place}.${name} is missing`];
      }),
    ];
  }

  const typeOf = (symbol: ts.Symbol) => checker.getTypeOfSymbol(symbol);

  function fitsLeaf(value: unknown, type: ts.Type) {
    const { flags } = type;
    if (type.isStringLiteral() || type.isNumberLiteral()) return value === type.value;
    if (flags & ts.TypeFlags.BooleanLiteral) return value === (type === checker.getTrueType());
    if (flags & ts.TypeFlags.String) return typeof value === 'string';
    if (flags & ts.TypeFlags.Number) return typeof value === 'number' && !Number.isNaN(value);
    if (flags & ts.TypeFlags.BigInt) return typeof value === 'bigint';
    if (flags & ts.TypeFlags.Null) return value === null;
    if (flags & ts.TypeFlags.Undefined) return value === undefined;
    if (type.getSymbol()?.name === 'Date') return value instanceof Date && !Number.isNaN(value.getTime());
    if (type.getSymbol()?.name === 'Uint8Array') return value instanceof Uint8Array;
    return flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) ? undefined : false;
  }

  /** Every key of a type at any depth, and whether it may be null or absent. */
  function keysOf(type: ts.Type): { key: string; nullable: boolean }[] {
    return membersOf(type).flatMap((member) => {
      if (checker.isArrayType(member)) return keysOf(checker.getTypeArguments(member as ts.TypeReference)[0]!);
      if (fitsLeaf(null, member) !== undefined) return [];
      return member.getProperties().flatMap((property) => {
        const own = typeOf(property);
        const nullable = membersOf(own).some(({ flags }) => flags & (ts.TypeFlags.Null | ts.TypeFlags.Undefined));
        return [{ key: property.name, nullable }, ...keysOf(own)];
      });
    });
  }

  function errors(file: string) {
    const source = sourceOf(file);
    return [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map((found) => {
      const { line } = source.getLineAndCharacterOfPosition(found.start ?? 0);
      return `line ${line + 1}: ${ts.flattenDiagnosticMessageText(found.messageText, '\n')}`;
    });
  }

  return { rowType, resultType, mismatches, keysOf, errors };
}

const describe = (value: unknown) =>
  value === null ? 'null' : value instanceof Date ? 'a Date' : `of the type ${typeof value}`;

/** The places where source text writes SQL, or overrules the compiler. */
export function escapesIn(text: string) {
  const found: string[] = [];
  const visit = (node: ts.Node) => {
    if (
      ts.isAssertionExpression(node) ||
      ts.isNonNullExpression(node) ||
      node.kind === ts.SyntaxKind.AnyKeyword ||
      (ts.isIdentifier(node) && /^(sql|sqlList|raw|query|define[A-Z]\w+)$/.test(node.text))
    ) {
      found.push(node.getText());
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile('queries.ts', text, ts.ScriptTarget.Latest, true));
  return [...found, ...(text.match(/@ts-[\w-]+/g) ?? [])];
}
