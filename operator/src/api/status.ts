import { z } from 'zod';

/** kubeflow's names. SUBMISSION_FAILED is not final: the operator keeps trying until the start deadline. */
export const STATES = ['SUBMISSION_FAILED', 'SUBMITTED', 'RUNNING', 'COMPLETED', 'FAILED'] as const;

export type State = (typeof STATES)[number];

const time = z.string().meta({ format: 'date-time' });

export const applicationStatus = z
  .object({
    applicationState: z
      .object({
        state: z.enum(STATES).describe('COMPLETED and FAILED are final.'),
        errorMessage: z.string().optional().describe('Why it failed, or what keeps it from starting.'),
      })
      .describe('Where the application stands.'),
    sparkApplicationId: z.string().describe("spark.app.id, and the value of its pods' label spark-app-selector."),
    driverInfo: z
      .object({ podName: z.string().describe("The driver's pod, whose log holds the program's output.") })
      .describe('The driver.'),
    submissionAttempts: z.int32().min(1).describe('The number of this run.'),
    lastSubmissionAttemptTime: time.describe('When the operator took up this run.'),
    terminationTime: time.optional().describe('When the state became final.'),
  })
  .describe('What has become of the application.');

export type ApplicationStatus = z.infer<typeof applicationStatus>;
