import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';
import { transformSync } from 'esbuild';

export const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

export function codeBlocks(page, language) {
  return [...readFileSync(page, 'utf8').matchAll(/^```(\w*)\n(.*?)^```$/gms)]
    .filter(([, said]) => said === language)
    .map(([, , code]) => code);
}

/** Runs a page's example that imports only types and other packages, and returns its exports. */
export function runExample(page, mentioning) {
  const { code } = transformSync(
    codeBlocks(page, 'ts').find((block) => block.includes(mentioning)),
    { loader: 'ts', format: 'cjs' },
  );
  const module = {};
  runInThisContext(`(module, require) => {${code}}`)(module, createRequire(import.meta.url));
  return module.exports;
}

export const documentedIssuers = () => runExample('docs/authentication.md', 'beyondIdentity');
