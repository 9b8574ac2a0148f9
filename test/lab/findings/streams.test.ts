import { describeMistakes } from './mistakes.js';

describeMistakes(true);
