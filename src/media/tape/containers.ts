import type { ContainerName } from '../../core/dataset.js';
import { awsContainer } from './aws.js';
import type { Container } from './container.js';
import { fakeTape } from './faketape.js';
import { simhContainer } from './simh.js';

export const CONTAINERS: Record<ContainerName, Container> = {
  AWS: awsContainer('AWS'),
  HET: awsContainer('HET'),
  SIMH: simhContainer('SIMH'),
  E11: simhContainer('E11'),
  FAKETAPE: fakeTape,
};

export const CONTAINER_NAMES = Object.keys(CONTAINERS) as ContainerName[];

/** Only for naming new files: an existing image is known by its content. */
export function containerOfExtension(path: string): Container | undefined {
  return Object.values(CONTAINERS).find(({ extension }) => path.toLowerCase().endsWith(extension));
}
