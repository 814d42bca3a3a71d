import type { Listener } from '../../scheduler/events/events.js';

/** The most printed output that is shown for all the tasks of one job together. */
const MAX_JOB_CHARACTERS = 1 << 20;

/** Shows warnings, and what tasks print with each line labelled by its task. */
export function reportToStderr(write: (text: string) => void = (text) => process.stderr.write(text)): Listener {
  const printedByJob = new Map<number, number>();
  return (event) => {
    if (event.type === 'warning') write(`Warning: ${event.message}\n`);
    if (event.type === 'jobEnd') printedByJob.delete(event.job);
    if (event.type !== 'taskEnd' || !event.printed) return;
    const { job, stage, partition, attempt, printed } = event;
    const before = printedByJob.get(job) ?? 0;
    if (before >= MAX_JOB_CHARACTERS) return;
    const label = `[stage ${stage}, task ${partition}${attempt > 0 ? `, attempt ${attempt}` : ''}] `;
    write(`${label}${printed.replace(/\n$/, '').replaceAll('\n', `\n${label}`)}\n`);
    printedByJob.set(job, before + printed.length);
    if (before + printed.length >= MAX_JOB_CHARACTERS)
      write("Warning: The rest of what this job's tasks print is not shown.\n");
  };
}
