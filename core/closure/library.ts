import { keyOf, whyMalformed } from '../codec/record-checks.js';
import { copyRecord } from '../copy.js';
import { MayflyError, show } from '../errors.js';
import { compareKeys, orderOf } from '../keys/compare.js';
import { addToSketch, estimateDistinct, mergeSketches } from '../keys/distinct-sketch.js';
import { keysEqual } from '../keys/equal.js';
import { mapByValue, ValueMap } from '../keys/value-map.js';
import { seededRandom } from '../random.js';
import { asNumber, StatCounter } from '../stat-counter.js';
import { sideFile, taskContext } from '../task-context.js';
import { blankInstance } from './private-fields.js';

/**
 * The functions and classes of Mayfly's own that a shipped function may use.
 * Every worker already has them, so they travel by name.
 */
export const library: Readonly<Record<string, object>> = {
  ...{ MayflyError, show, keyOf, whyMalformed, copyRecord, sideFile, taskContext, blankInstance },
  ...{ ValueMap, mapByValue, compareKeys, orderOf, keysEqual },
  ...{ StatCounter, asNumber, seededRandom, addToSketch, mergeSketches, estimateDistinct },
};
