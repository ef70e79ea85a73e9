import type { JobRunner, LineageNode } from '../../lineage/node.js';
import { isStored } from '../../lineage/storage-level.js';
import { isCheckpointed } from './persistence.js';

/** Indenting stops here, so that the text of a long lineage grows with its length and not with the square. */
const MAX_INDENT = 120;

/** The lineage in Spark's manner: `+-` starts a stage, and the number in brackets is of partitions. */
export async function toDebugString(jobs: JobRunner, root: LineageNode): Promise<string> {
  await root.resolve(jobs);
  const lines: string[] = [];
  const seen = new Set<LineageNode>();
  const pending = [{ node: root, indent: '', startsStage: true }];
  for (let next; (next = pending.pop());) {
    const { node, indent, startsStage } = next;
    const { numPartitions, dependencies } = node.layout;
    const lead = startsStage ? `${node === root ? '' : '+-'}(${numPartitions}) ` : ' |  ';
    const notes = [
      isStored(node.storageLevel) && ` [${node.storageLevel}]`,
      isCheckpointed(node) && ' [checkpoint]',
      seen.has(node) && dependencies.length > 0 && ' (as above)',
    ];
    lines.push(`${indent}${lead}${node.name}[${node.id}]${notes.filter(Boolean).join('')}`);
    if (seen.has(node)) continue;
    seen.add(node);
    const inStage = startsStage && node !== root && indent.length < MAX_INDENT ? `${indent}  ` : indent;
    for (const { kind, parent } of dependencies.toReversed()) {
      pending.push({
        node: parent,
        indent: kind === 'shuffle' ? `${inStage} ` : inStage,
        startsStage: kind === 'shuffle',
      });
    }
  }
  return lines.join('\n');
}
