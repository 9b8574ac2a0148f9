import { describeMistakes } from './mistakes.js';

describeMistakes(false);
