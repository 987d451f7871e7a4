import { recode } from './recode.js';
import { serve } from './thread.js';

serve(recode);
