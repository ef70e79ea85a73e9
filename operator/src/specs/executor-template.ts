import { PROGRAMS } from '../../../contract/index.js';
import type { PodTemplate } from '../../../contract/kube/objects.js';
import type { PodDefaults } from '../config.js';
import { podSpec, scrapeAnnotations } from './pod.js';
import { runLabels, type Run } from './run.js';

/** The pod from which the driver makes each executor's. */
export function executorTemplate(run: Run, defaults: PodDefaults): PodTemplate {
  return {
    metadata: { labels: runLabels(run), annotations: scrapeAnnotations('executor') },
    spec: {
      ...podSpec(run, 'executor', defaults, { command: ['node', PROGRAMS.executor] }),
      automountServiceAccountToken: false,
      // An executor has nothing to save, so this is only how long a frozen one lingers.
      terminationGracePeriodSeconds: 5,
    },
  };
}
