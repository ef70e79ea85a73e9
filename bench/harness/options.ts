import { resolve } from 'node:path';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { WORKLOADS } from '../workloads.js';
import { ENGINE_NAMES, type EngineName } from './engines.js';
import type { Workload } from './workload.js';

const QUICK_SCALE = 0.01;

export interface Options {
  readonly plan: readonly { workload: Workload; engines: readonly EngineName[] }[];
  readonly scale: number;
  readonly json: string | undefined;
  readonly commands: boolean;
}

interface Flags {
  engines?: EngineName[];
  quick?: boolean;
  scale?: number;
  json?: string;
  commands?: boolean;
}

/** Reads the command line. On a mistake, prints it and ends the process. */
export function parseOptions(argv: readonly string[]): Options {
  const names = WORKLOADS.map(({ name }) => name);
  const program = new Command('npm run bench --')
    .description('Runs Sparklet and its peers on the same input, compares their results and prints ratios.')
    .addArgument(new Argument('[workloads...]', 'default: all').choices(names))
    .option('--engines <a,b>', `some of ${ENGINE_NAMES.join(', ')}; default: all`, parseEngines)
    .addOption(new Option('--quick', `the same as --scale ${QUICK_SCALE}`).conflicts('scale'))
    .option('--scale <factor>', 'multiplies the size of every input; default: 1', parseScale)
    .option('--json <file>', 'also write the figures to this file')
    .option('--commands', "make the inputs and print each program's command line, without running it")
    .parse(argv);
  const flags = program.opts<Flags>();
  const wanted = flags.engines ?? ENGINE_NAMES;

  const plan = WORKLOADS.filter(({ name }) => program.args.length === 0 || program.args.includes(name))
    .map((workload) => ({ workload, engines: workload.engines.filter((name) => wanted.includes(name)) }))
    .filter(({ engines }) => engines.length > 0);
  const unmet = program.args.find((name) => !plan.some(({ workload }) => workload.name === name));
  if (unmet) program.error(`error: workload '${unmet}' has no program for ${wanted.join(' or ')}`);

  return {
    plan,
    scale: flags.quick ? QUICK_SCALE : (flags.scale ?? 1),
    // npm runs a script in the package's root, and keeps the user's folder in INIT_CWD.
    json: flags.json && resolve(process.env.INIT_CWD ?? '.', flags.json),
    commands: flags.commands ?? false,
  };
}

function parseEngines(list: string): EngineName[] {
  return list.split(',').map((given) => {
    const name = ENGINE_NAMES.find((known) => known === given);
    if (!name) throw new InvalidArgumentError(`The engines are ${ENGINE_NAMES.join(', ')}.`);
    return name;
  });
}

function parseScale(text: string): number {
  const scale = Number(text);
  if (!Number.isFinite(scale) || scale <= 0) throw new InvalidArgumentError('It must be a number above zero.');
  return scale;
}
