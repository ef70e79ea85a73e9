import { readFileSync } from 'node:fs';
import { load } from 'js-yaml';
import { expect, test } from 'vitest';
import { CRD_FILES, crdYaml } from '#operator/api/crd';

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

test.for(CRD_FILES)('%s is what `npm run crds` writes', (file) => {
  expect(read(file)).toBe(crdYaml());
});

test('the definition fits the annotation in which kubectl apply keeps it', () => {
  expect(JSON.stringify(load(crdYaml())).length).toBeLessThan(256 * 1024);
});

test('kubectl explain has a text for every field', () => {
  const fields = (schema, path) =>
    Object.entries((schema.items ?? schema).properties ?? {}).flatMap(([name, field]) => [
      [`${path}.${name}`, field.description],
      ...fields(field, `${path}.${name}`),
    ]);
  const all = fields(load(crdYaml()).spec.versions[0].schema.openAPIV3Schema, '');
  expect(all.map(([path]) => path)).toContain('.spec.executor.env.name');
  expect(all.filter(([, description]) => !description)).toEqual([]);
});

test("the chart has the package's version, which is the tag that `npm run images` gives", () => {
  const { version } = JSON.parse(read('package.json'));
  expect(load(read('charts/sparklet/Chart.yaml'))).toMatchObject({ version, appVersion: version });
});
