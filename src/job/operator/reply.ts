import type { JobStatus } from '../../core/job-status.js';
import type { Message } from '../../core/messages.js';

export interface JobReply {
  status: JobStatus;
  messages: Message[];
}
