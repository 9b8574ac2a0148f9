import { writeFileSync } from 'node:fs';
import { DASHBOARDS } from './dashboards.js';

for (const [name, json] of DASHBOARDS) writeFileSync(new URL(`dashboards/${name}`, import.meta.url), json);
