import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import ts from 'typescript';
import { projectRoot } from '../support/servers.js';

export interface Example {
  /** The line of the opening fence, from 1. */
  line: number;
  code: string;
  /** The block of SQL straight after it. */
  sql: string | undefined;
}

const fenced = /^( *)```(\w*).*\n([^]*?)^\1```$/gm;

/** The text of each block in one of these languages. */
export const blocksOf = (page: string, ...languages: string[]) =>
  [...page.matchAll(fenced)].filter((block) => languages.includes(block[2]!)).map((block) => block[3]!);

/** The TypeScript blocks of a Markdown page. */
export function examplesOf(page: string): Example[] {
  const blocks = [...page.matchAll(fenced)];
  return blocks.flatMap((block, index) => {
    if (block[2] !== 'ts' && block[2] !== 'typescript') return [];
    const next = blocks[index + 1];
    const isFollowed = next?.[2] === 'sql' && page.slice(block.index + block[0].length, next.index).trim() === '';
    return {
      line: page.slice(0, block.index).split('\n').length,
      code: block[3]!,
      sql: isFollowed ? next[3] : undefined,
    };
  });
}

/** Values for what an example only declares. They are bound as parameters, so the SQL does not show them. */
function standIn(type: ts.TypeNode): string {
  if (ts.isUnionTypeNode(type)) return standIn(type.types[0]!);
  if (ts.isArrayTypeNode(type)) return `[${standIn(type.elementType)}]`;
  if (ts.isTypeOperatorNode(type) || ts.isParenthesizedTypeNode(type)) return standIn(type.type);
  if (ts.isLiteralTypeNode(type)) return type.getText();
  if (ts.isTypeLiteralNode(type)) {
    const members = type.members.filter(ts.isPropertySignature);
    return `{ ${members.map((member) => `${member.name.getText()}: ${standIn(member.type!)}`).join(', ')} }`;
  }
  const values: Record<string, string> = {
    string: "'text'",
    number: '1',
    bigint: '1n',
    boolean: 'true',
    Date: 'new Date(0)',
  };
  return values[type.getText()] ?? 'undefined';
}

const awaits = (node: ts.Node): boolean =>
  ts.isAwaitExpression(node) ||
  (ts.isForOfStatement(node) && !!node.awaitModifier) ||
  (!ts.isFunctionLike(node) && !!ts.forEachChild(node, awaits));

/** An example as a module that gives its `query` and runs nothing: it ends there, and leaves out what is awaited. */
export function moduleForQuery(code: string) {
  const lines: string[] = [];
  for (const statement of ts.createSourceFile('example.ts', code, ts.ScriptTarget.Latest, true).statements) {
    if (awaits(statement)) continue;
    const variables = ts.isVariableStatement(statement) ? statement.declarationList.declarations : [];
    const isDeclared = statement.getText().startsWith('declare ');
    if (!isDeclared) lines.push(statement.getText());
    else for (const { name, type } of variables) lines.push(`const ${name.getText()} = ${standIn(type!)};`);
    if (variables.some(({ name }) => name.getText() === 'query'))
      return [...lines, 'export default { query };'].join('\n');
  }
  throw new Error('An example with SQL after it needs a `const query` that is not awaited.');
}

/** What the compiler says about the project in a folder. */
export function compileErrors(folder: string): string[] {
  const compiler = join(projectRoot, 'node_modules/typescript7/bin/tsc');
  const { status, stdout, stderr } = spawnSync(process.execPath, [compiler, '--pretty', 'false'], {
    cwd: folder,
    encoding: 'utf8',
  });
  const errors = stdout.match(/^\S.*(\n .*)*/gm) ?? [];
  if (status !== 0 && errors.length === 0) throw new Error(`The compiler failed: ${stderr}`);
  return errors;
}
