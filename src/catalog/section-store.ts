import type { Dataset, SectionImage } from '../core/dataset.js';
import type { Database } from './database.js';

export interface StoredSection {
  volser: string;
  datasetId: number;
  volumeSeq: number;
  chainKey: string | null;
  /** Null while only an inventory tells of it. */
  image: SectionImage | null;
}

const SELECT =
  'SELECT volser, dataset_id AS datasetId, volume_seq AS volumeSeq, chain_key AS chainKey, image FROM section';

/** Which part of which data set lies on which volume. */
export class SectionStore {
  constructor(private readonly database: Database) {}

  of({ id, volumes }: Dataset): StoredSection[] {
    return volumes.flatMap((volser) => this.fetch('volser = ? AND dataset_id = ?', volser, id));
  }

  /** Those that the volume's image holds, in its order. */
  imagedOn(volser: string): (StoredSection & { image: SectionImage })[] {
    return this.fetch('volser = ? AND image IS NOT NULL', volser)
      .flatMap(({ image, ...section }) => (image ? [{ ...section, image }] : []))
      .sort((a, b) => a.image.position - b.image.position);
  }

  inChain(chainKey: string): StoredSection[] {
    return this.fetch('chain_key = ?', chainKey);
  }

  put({ volser, datasetId, volumeSeq, chainKey, image }: StoredSection): void {
    const sql = 'INSERT OR REPLACE INTO section VALUES (?, ?, ?, ?, ?)';
    this.database.run(sql, volser, datasetId, volumeSeq, chainKey, image && JSON.stringify(image));
  }

  /** For data sets with ids from `firstId` on, of which only an inventory tells. */
  addListed(firstId: number, datasets: readonly { volumes: string[] }[]): void {
    const rows = datasets.flatMap(({ volumes }, at) =>
      volumes.map((volser, index) => [volser, firstId + at, index + 1]),
    );
    this.database.insertAll('section (volser, dataset_id, volume_seq)', rows);
  }

  remove({ volser, datasetId }: StoredSection): void {
    this.database.run('DELETE FROM section WHERE volser = ? AND dataset_id = ?', volser, datasetId);
  }

  private fetch(where: string, ...parameters: (string | number)[]): StoredSection[] {
    return this.database
      .all<Omit<StoredSection, 'image'> & { image: string | null }>(`${SELECT} WHERE ${where}`, ...parameters)
      .map((row) => ({ ...row, image: row.image === null ? null : (JSON.parse(row.image) as SectionImage) }));
  }
}
