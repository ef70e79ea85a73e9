import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { firstDifference } from '../harness/compare.ts';
import { firstTwo } from '../harness/cores.ts';
import { measure } from '../harness/measure.ts';
import { formatOutcome } from '../harness/report.ts';
import { runWorkload } from '../harness/run.ts';
import { checkSortedOutput } from '../harness/sorted-output.ts';

// Engines whose programs are the job's arguments, so that a test can make them disagree or fail.
vi.mock('../harness/engines.ts', () => {
  const engine = (i) => ({ command: (_, args) => ({ file: process.execPath, args: ['-e', args[i]] }) });
  return { ENGINES: { sparklet: engine(0), plain: engine(1) } };
});

const scratch = mkdtempSync(join(tmpdir(), 'sparklet-bench-test-'));
afterAll(() => rmSync(scratch, { recursive: true }));

describe('comparing results', () => {
  test('ignores the order of keys, and rounding within the tolerance', () => {
    expect(firstDifference({ a: 0.1 + 0.2, b: [0] }, { b: [0], a: 0.3 }, 1e-9)).toBeUndefined();
  });

  test.each([
    [{ a: 1 }, { a: 1.001 }, 1e-9, 'result[a] is 1 against 1.001'],
    [1e15, 1e15 + 1, 0, 'result is 1000000000000000 against 1000000000000001'],
    [{}, { constructor: 1 }, 0, 'result[constructor] is missing against 1'],
    [[1, 2], [1], 0, 'result[1] is 2 against missing'],
    [[null], [0], 1e-9, 'result[0] is null against 0'],
    [[], {}, 0, 'result is [] against {}'],
  ])('tells %j from %j', (a, b, tolerance, message) => {
    expect(firstDifference(a, b, tolerance)).toBe(message);
  });
});

describe('checking sorted output', () => {
  function check(...parts) {
    const folder = mkdtempSync(join(scratch, 'sort-'));
    const [input, output] = [join(folder, 'input'), join(folder, 'output')];
    writeFileSync(input, 'c1\nb2\na3\nb4\n');
    mkdirSync(output);
    writeFileSync(join(output, '.part-00000.crc'), 'not a part');
    parts.forEach((text, i) => writeFileSync(join(output, `part-0000${i}`), text));
    return checkSortedOutput(input, output, 1);
  }

  test('accepts any split into parts, and any order of ties', async () => {
    expect(await check('a3\nb4\n', '', 'b2\nc1\n')).toEqual(await check('a3\nb2\nb4\nc1\n'));
  });

  test.each([
    ['parts out of order', ['b2\nc1\n', 'a3\nb4\n'], /out of order: 'a' follows 'c'/],
    ['a lost line', ['a3\nb2\nc1\n'], /has 3 lines, the input 4/],
    ['a line in place of another', ['a3\nb2\nb2\nc1\n'], /not the input's/],
  ])('refuses %s', (_, parts, message) => expect(check(...parts)).rejects.toThrow(message));
});

describe('running a workload', () => {
  const prints = (result, seconds) => `console.log('noise\\n${result}\\n${seconds}')`;
  async function report(...args) {
    const folders = { scratch, output: join(scratch, 'output') };
    return formatOutcome(await runWorkload({ name: 'w' }, { title: 't', args }, ['sparklet', 'plain'], folders));
  }

  test("gives Sparklet's speed over the peer's", async () => {
    expect(await report(prints(7, 2), prints(7, 5))).toMatch(/plain +5\.00 +\S+ +2\.50×.*\n +The results agree/);
  });

  test.each([
    ['a different result', prints(8, 5), 'sparklet and plain disagree: result is 7 against 8'],
    ['a crash', "console.error('no luck'); process.exit(3)", 'plain: ended with status 3\nno luck'],
    ['silence', '0', 'plain: printed no result'],
  ])('fails, with no ratio, on %s', async (_, peer, message) => {
    const text = await report(prints(7, 2), peer);
    expect(text).toContain(`FAILED ${message}`);
    expect(text).not.toContain('×');
  });
});

test.runIf(process.platform === 'linux')('peak memory adds up the process tree', async () => {
  const hold = 'globalThis.held = Buffer.alloc(128 * 2 ** 20, 1);';
  const child = JSON.stringify(`${hold} setTimeout(() => {}, 2000);`);
  const parent = `${hold} child_process.execFileSync(process.execPath, ['-e', ${child}]); console.log('0\\n0');`;
  const { peakBytes } = await measure({ file: process.execPath, args: ['-e', parent] }, scratch);
  expect(peakBytes / 2 ** 20).toBeGreaterThan(256);
  expect(peakBytes / 2 ** 20).toBeLessThan(450);
});

test('programs are pinned to the first two allowed cores', () => {
  expect(['0-15', '2,5-7', '3,6,9'].map(firstTwo)).toEqual(['0,1', '2,5', '3,6']);
});
