/** Before Node 22 the inspector shows a variable whose declaration has not run as undefined. This tells the two apart. */
import { declarationsOf } from './declarations.js';
import type { Script } from './scripts.js';
import { callSites } from './stack.js';

export const HIDES_DEAD_ZONE = Number.parseInt(process.versions.node, 10) < 22;

/** Whether the code that declares the variable mentioned at `offset` is running, and has yet to reach it. */
export function isInDeadZone(script: Script, offset: number): boolean {
  const declarations = declarationsOf(script);
  const variable = declarations?.variableAt(offset);
  const { node, parent, type } = variable?.defs[0] ?? {};
  if (!node || (type !== 'ClassName' && (parent?.type !== 'VariableDeclaration' || parent.kind === 'var')))
    return false;
  const { block, variableScope } = variable!.scope;
  return runningAt(script).some(
    (at) => at >= block.start && at < node.end && declarations!.functionAt(at) === variableScope.block,
  );
}

/** The offsets in `script` of the calls that are under way. */
function runningAt({ url, file }: Script): number[] {
  return callSites()
    .filter((frame) => [url, file].includes(frame.getFileName() ?? ''))
    .map((frame) => frame.getPosition());
}
