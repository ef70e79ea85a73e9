import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { invalidArgument, SparkError } from '../../base/errors.js';
import type { Layout, LineageNode } from '../../lineage/node.js';
import { defineOperator } from '../../lineage/operator.js';
import { isStored, StorageLevel } from '../../lineage/storage-level.js';
import type { Engine } from '../engine.js';
import { computeBy } from './build.js';
import { objectsLayout } from './file-sources.js';
import { countPartitions } from './reductions.js';
import { saveObjects } from './save.js';

/** Nodes whose lineage is cut, or is about to be. */
const checkpoints = new WeakMap<LineageNode, { readonly folder: string | undefined }>();

export function persist(node: LineageNode, level: StorageLevel): void {
  if (!(level instanceof StorageLevel)) throw invalidArgument('persist takes a StorageLevel', level);
  const local = isLocalCheckpoint(node);
  if (local && isStored(level)) level = withDisk(level);
  else if (local || (isStored(node.storageLevel) && String(level) !== String(node.storageLevel))) {
    throw new SparkError('UNSUPPORTED_OPERATION', 'The storage level of an RDD cannot change. Call unpersist first.');
  }
  node.storageLevel = level;
}

export function unpersist(engine: Engine, node: LineageNode): Promise<void> {
  // A local checkpoint that is still due could store nothing.
  if (isLocalCheckpoint(node) && node.checkpoint) {
    node.checkpoint = undefined;
    checkpoints.delete(node);
  }
  node.storageLevel = StorageLevel.NONE;
  return engine.unpersist(node);
}

/**
 * A checkpoint is written before the first job that needs it, which then reads it. Spark writes it afterwards, and so
 * computes the data twice, maybe differently.
 */
export function checkpoint({ checkpointDir }: Engine, node: LineageNode): void {
  if (checkpointDir === undefined) {
    throw new SparkError('CHECKPOINT_DIRECTORY_NOT_SET', 'Call sc.setCheckpointDir before checkpoint.');
  }
  if (checkpoints.has(node)) return;
  const folder = join(checkpointDir, `rdd-${node.id}`);
  checkpoints.set(node, { folder });
  node.checkpoint = async (jobs) => {
    const paths = await saveObjects(jobs, 'checkpoint', node, folder);
    const sizes = await Promise.all(paths.map(async (path) => (await stat(path)).size));
    const splits = paths.map((path, i) => ({ path, size: sizes[i]!, start: 0, end: sizes[i]! }));
    return { ...objectsLayout(splits), placement: node.layout.placement };
  };
}

const lost = defineOperator(import.meta.url, 'lost', ({ partition }) => {
  throw new SparkError(
    'CHECKPOINT_RDD_BLOCK_ID_NOT_FOUND',
    `Partition ${partition} of a local checkpoint is gone: its executor was lost, or the RDD was unpersisted. ` +
      'Use checkpoint, which writes to files, for data that must survive that.',
  );
});

export function localCheckpoint(node: LineageNode): void {
  if (checkpoints.has(node)) return;
  checkpoints.set(node, { folder: undefined });
  node.storageLevel = isStored(node.storageLevel) ? withDisk(node.storageLevel) : StorageLevel.MEMORY_AND_DISK;
  node.checkpoint = async (jobs): Promise<Layout> => {
    await countPartitions(jobs, 'localCheckpoint', node);
    const { numPartitions, placement } = node.layout;
    return { numPartitions, placement, dependencies: [], computation: computeBy('localCheckpoint', lost, undefined) };
  };
}

export const isCheckpointed = (node: LineageNode): boolean => checkpoints.has(node) && !node.checkpoint;

export const checkpointFolder = (node: LineageNode): string | null =>
  (isCheckpointed(node) && checkpoints.get(node)!.folder) || null;

const isLocalCheckpoint = (node: LineageNode) => checkpoints.has(node) && checkpoints.get(node)!.folder === undefined;

const withDisk = ({ useMemory, useOffHeap, deserialized, replication }: StorageLevel) =>
  new StorageLevel(true, useMemory, useOffHeap, deserialized, replication);
