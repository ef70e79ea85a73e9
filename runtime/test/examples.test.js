import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';

const root = fileURLToPath(new URL('../..', import.meta.url));

function submit(example, ...args) {
  const command = ['dist/runtime/src/cli/main.js', 'submit', `examples/${example}.ts`, ...args];
  return spawnSync(process.execPath, command, { cwd: root, encoding: 'utf8', timeout: 100_000 });
}

/** The lines that a successful run prints, without their indentation. */
function output(example, ...args) {
  const { status, stdout, stderr } = submit(example, ...args);
  expect(status, stderr).toBe(0);
  return stdout
    .trimEnd()
    .split('\n')
    .map((line) => line.trim());
}

test('word-count reads a file, a folder and a glob, and prints the top ten', () => {
  const folder = mkdtempSync(join(tmpdir(), 'sparklet-examples-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'notes'));
  writeFileSync(join(folder, 'first'), 'The sea, the SEA!\n\n42\n');
  writeFileSync(join(folder, 'notes', 'second'), 'the café by the sea\nCafé constructor');
  writeFileSync(join(folder, 'third.md'), 'z y x w v u\nthe\n');
  writeFileSync(join(folder, 'unmatched.txt'), 'z z z z z z z z\n');

  const lines = output('word-count', ...['first', 'notes', '*.md'].map((name) => join(folder, name)));
  expect(lines).toEqual(['5 the', '3 sea', '2 café', '1 by', '1 constructor', '1 u', '1 v', '1 w', '1 x', '1 y']);
});

test('pi is right to two decimals', () => {
  const [line] = output('pi', '200000');
  expect(Number(line.replace('Pi is roughly ', ''))).toBeCloseTo(Math.PI, 2);
});

test('max-temperature skips the header and missing readings', () => {
  const lines = output('max-temperature', 'examples/data/temperatures.csv');
  expect(lines).toEqual(['2020 -7.5', '2021 24.5', '2022 19.0', '2023 29.8']);
});

test('log-mining counts and searches only the errors', () => {
  expect(output('log-mining', 'examples/data/service.log', 'timeout')).toEqual([
    '6 errors',
    '3 in payments',
    '2 in orders',
    '1 in gateway',
    'The first that mention "timeout":',
    '09:02:31 payments: timeout after 5000 ms calling the bank',
    '09:06:22 gateway: upstream timeout on /checkout',
    '09:08:55 payments: timeout after 5000 ms calling the bank',
  ]);
});

test("logistic-regression reaches the optimum that Newton's method finds", () => {
  expect(output('logistic-regression', 'examples/data/points.txt')).toEqual([
    'Intercept and weights: 0.733 1.890 -0.901',
    'Classifies 75 of 100 points correctly',
  ]);
});

test('pagerank reaches the exact solution of its linear equations', () => {
  const exact = { guide: 0.9486, home: 0.7366, reference: 0.5531, download: 0.4784, blog: 0.4224, archive: 0.15 };
  const ranks = output('pagerank', 'examples/data/links.txt').map((line) => line.split(' '));
  expect(ranks.map(([, page]) => page)).toEqual(Object.keys(exact));
  for (const [rank, page] of ranks) expect(Math.abs(rank - exact[page])).toBeLessThan(0.001);
});

test.each([['word-count'], ['pi', 'many'], ['max-temperature'], ['log-mining'], ['logistic-regression'], ['pagerank']])(
  '%s answers wrong arguments with its usage',
  (example, ...args) => {
    const { status, stderr } = submit(example, ...args);
    expect([status, stderr]).toEqual([2, expect.stringContaining(`Usage: ${example}.ts`)]);
  },
);
