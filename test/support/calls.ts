import { Library } from '../../src/catalog/library.js';
import * as api from '../../src/index.js';
import { Site, textOf } from './site.js';

/** A site whose commands are calls of the API, which spares a test with many of them the start of a process for each. */
export class CalledSite extends Site {
  async call(name, ...args) {
    const result = await api[name](...args.slice(0, -1), { library: this.library, ...args.at(-1) });
    return { ...result, text: textOf(result) };
  }

  importing(names, options = {}) {
    return this.call(
      'importFiles',
      names.map((name) => this.path(name)),
      options,
    );
  }

  running(...cards) {
    return this.call('run', { deck: cards.map((card) => ` ${card}\n`).join('') });
  }

  async entries(dsn = '**') {
    return (await this.call('list', { dsn })).datasets;
  }

  /** The result of an extraction, with what it wrote as `bytes`. */
  async extracted({ image, ...options }) {
    const parts = [];
    const write = async (bytes) => void parts.push(bytes);
    const result = await this.call('extract', { ...options, image: image && this.path(image), write });
    return { ...result, bytes: Buffer.concat(parts) };
  }

  /** Changes the catalog behind the program's back, to make it what an earlier release would have left. */
  async rewriteCatalog(sql) {
    const library = await Library.open(this.library);
    library.database.connection.exec(sql);
    library.close();
  }
}
