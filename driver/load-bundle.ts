// What the package's entry points import. It is built apart from the driver's bundle, which it loads.
import { loadCached } from '../core/load-cached.js';
import { distPath } from '../core/package-root.js';

export const bundle = loadCached(distPath('driver', 'bundle.cjs')) as typeof import('./bundle.js');
