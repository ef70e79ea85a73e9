import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { CORE } from '../base/settings/core.js';
import type { Settings } from '../base/settings/settings.js';
import { TemporaryFolder } from '../fs/temporary-folder.js';

/** A process's folder for shuffle outputs, spills and cached blocks. Of a list of parents, the first is used. */
export function createScratch(settings: Settings): TemporaryFolder {
  const parent = settings.get(CORE.localDir)?.split(',')[0] ?? tmpdir();
  return new TemporaryFolder(resolve(parent, 'sparklet-'));
}
