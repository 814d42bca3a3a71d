import type { TaskEnvironment } from '../../core/protocol/task.js';
import type { Store } from '../../core/store/store.js';
import type { Backend } from '../backends/backend.js';
import type { Shipper } from '../closure/index.js';
import type { Uploads } from '../io/input/uploads.js';
import type { Payloads } from '../io/scratch/payloads.js';
import type { Scratch } from '../io/scratch/scratch.js';
import type { SideFiles } from '../plan/side-files.js';
import type { Settings } from '../settings.js';
import type { TaskPolicy } from './adaptive/plan-tasks.js';
import type { Clock } from './clock.js';
import type { Dispatcher } from './dispatcher.js';
import type { EventStream } from './events/events.js';
import type { StageOutputs } from './stage-outputs.js';

/** What all the jobs of one context share. */
export interface Services {
  /** The context's id, which no other context has. */
  readonly context: string;
  readonly settings: Settings;
  /** The version of the worker's code that this driver was built with. */
  readonly version: string;
  readonly clock: Clock;
  readonly events: EventStream;
  readonly shipper: Shipper;
  readonly store: Store;
  readonly backend: Backend;
  readonly dispatcher: Dispatcher;
  readonly planTasks: TaskPolicy;
  readonly stageOutputs: StageOutputs;
  readonly scratch: Scratch;
  readonly payloads: Payloads;
  readonly uploads: Uploads;
  /** The latest file that has been added under each name. */
  sideFiles(): SideFiles;
  /** Fixed by the first task, which lets a program load its variables after it has made the context. */
  environment(): TaskEnvironment;
}
