import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { SparkContext } from 'sparklet';
import { afterAll, expect } from 'vitest';

export const LOCAL = 'local[2]';
export const CLUSTER = 'local-cluster[2,1,1024]';

/** A context for the tests of one file or suite. It starts when a test first uses it. */
export function useContext(master = LOCAL, conf = {}) {
  let context;
  afterAll(() => context?.stop());
  return new Proxy(
    {},
    {
      get(_, name) {
        context ??= new SparkContext({ master, conf: { 'spark.log.level': 'ERROR', ...conf } });
        return typeof context[name] === 'function' ? context[name].bind(context) : context[name];
      },
    },
  );
}

/** Gives a function that makes a new folder, holding the given `{ path: contents }`. */
export function useFolder() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'sparklet-test-')));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return (files = {}) => {
    const folder = mkdtempSync(join(root, 'case-'));
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, path)), { recursive: true });
      writeFileSync(join(folder, path), contents);
    }
    return folder;
  };
}

export const upTo = (end) => Array.from({ length: end }, (_, i) => i);
export const add = (a, b) => a + b;
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** For comparing records whose order is not defined. */
export const inOrder = (records) =>
  records
    .map((record) => [JSON.stringify(record), record])
    .toSorted(([a], [b]) => (a < b ? -1 : Number(a > b)))
    .map(([, record]) => record);
export const sorted = async (rdd) => inOrder(await rdd.collect());
export const parts = (rdd) => rdd.glom().collect();

/** What a listener sees while `body` runs. */
export async function observe(sc, body) {
  const seen = { jobs: 0, stages: 0, tasks: 0, shuffled: 0 };
  const listener = {
    onJobStart: () => seen.jobs++,
    onStageSubmitted: () => seen.stages++,
    onTaskEnd: ({ metrics }) => {
      seen.tasks++;
      seen.shuffled += metrics?.shuffleRecordsWritten ?? 0;
    },
  };
  sc.addSparkListener(listener);
  try {
    const result = await body();
    return { ...seen, result };
  } finally {
    sc.removeSparkListener(listener);
  }
}

/** `body` throws or rejects with this error class, and a message that holds `text`. */
export async function fails(body, errorClass, text = '') {
  await expect((async () => body())()).rejects.toMatchObject({ errorClass, message: expect.stringContaining(text) });
}
