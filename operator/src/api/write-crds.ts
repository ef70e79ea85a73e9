import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { CRD_FILES, crdYaml } from './crd.js';

for (const file of CRD_FILES) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, crdYaml());
}
