import { pruneFields } from './prune-fields.js';
import { pushDownFilters } from './push-down-filters.js';

/** Filters go first, since one that the scan takes over no longer needs its columns in the rows. */
export const TABLE_RULES = [pushDownFilters, pruneFields];
