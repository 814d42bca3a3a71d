// A writer in a process of its own. It commits `count` files to a table, one at a time, and prints each one's name.
import { save, written } from './logs.js';

const [table, name, count] = process.argv.slice(2);
for (let i = 0; i < Number(count); i++) {
  await save(table, 'append', [written(`${name}-${i}`)]);
  console.log(`${name}-${i}`);
}
