import type { JSX } from 'preact';
import type { JobRecord, StageRecord } from '../../../scheduler/events/run-record.js';
import type { Model } from './model.js';
import { Badge, Bar, SiteLabel } from './parts.js';
import { hrefOf } from './routes.js';

// In pixels.
const NODE_WIDTH = 236;
const COLUMN_GAP = 56;
const ROW_GAP = 16;
const STEP_HEIGHT = 20;
/** A node's heading and bar. */
const FRAME_HEIGHT = 76;
const MOST_STEPS = 8;

interface Box {
  readonly stage: StageRecord;
  readonly left: number;
  top: number;
  readonly height: number;
}

/** Each stage goes in the column just before its first reader, which keeps edges short. Columns are centred. */
function layOut(stages: readonly StageRecord[]): { boxes: Map<number, Box>; width: number; height: number } {
  const fromEnd = new Map<number, number>();
  let last = 0;
  for (const { info } of stages.toReversed()) {
    const distance = fromEnd.get(info.id) ?? 0;
    last = Math.max(last, distance);
    for (const input of info.inputs) fromEnd.set(input, Math.max(distance + 1, fromEnd.get(input) ?? 0));
  }
  const boxes = new Map<number, Box>();
  const filled = new Map<number, number>();
  for (const stage of stages) {
    const left = (last - (fromEnd.get(stage.info.id) ?? 0)) * (NODE_WIDTH + COLUMN_GAP);
    const height = FRAME_HEIGHT + STEP_HEIGHT * Math.min(MOST_STEPS, stage.info.steps.length);
    const top = (filled.get(left) ?? -ROW_GAP) + ROW_GAP;
    boxes.set(stage.info.id, { stage, left, top, height });
    filled.set(left, top + height);
  }
  const height = Math.max(...filled.values());
  for (const box of boxes.values()) box.top += (height - filled.get(box.left)!) / 2;
  return { boxes, width: last * (NODE_WIDTH + COLUMN_GAP) + NODE_WIDTH, height };
}

function arrow(from: Box, to: Box): string {
  const [y1, y2] = [from, to].map(({ top, height }) => top + height / 2);
  const bend = to.left - COLUMN_GAP / 2;
  return `M${from.left + NODE_WIDTH} ${y1}H${to.left - COLUMN_GAP}C${bend} ${y1} ${bend} ${y2} ${to.left - 6} ${y2}h5m-6 -4l6 4l-6 4`;
}

export function StageGraph({ model, job }: { model: Model; job: JobRecord }): JSX.Element {
  const { boxes, width, height } = layOut([...job.stages.values()].map((stage) => model.lastRunOf(stage)));
  const arrows = [...boxes.values()].flatMap((to) => to.stage.info.inputs.map((id) => arrow(boxes.get(id)!, to)));
  return (
    <div class="scroll padded">
      <div class="graph" style={{ width: `${width}px`, height: `${height}px` }}>
        <svg width={width} height={height} aria-hidden="true">
          <path d={arrows.join('')} />
        </svg>
        {[...boxes.values()].map(({ stage, left, top, height }) => {
          const { id, steps, partitions } = stage.info;
          const status = model.statusOfStage(stage);
          const hidden = steps.length > MOST_STEPS ? steps.length - MOST_STEPS + 1 : 0;
          const style = { left: `${left}px`, top: `${top}px`, width: `${NODE_WIDTH}px`, height: `${height}px` };
          return (
            <a key={id} class={`node ${status}`} style={style} href={hrefOf({ job: stage.job, stage: id })}>
              <strong>
                Stage {id} <Badge status={status} label={stage.job === job.id ? status : `from job ${stage.job}`} />
              </strong>
              {hidden > 0 && <span class="site">{hidden} earlier steps</span>}
              {steps.slice(hidden).map((site, i) => (
                <SiteLabel key={i} site={site} />
              ))}
              <Bar done={stage.done} total={stage.wanted || partitions} status={status} />
            </a>
          );
        })}
      </div>
    </div>
  );
}
