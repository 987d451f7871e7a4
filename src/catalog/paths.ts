/** The catalog keeps a path inside the library as a relative one, so that the library can be moved. */
export interface Paths {
  storedPath(hostPath: string): string;
  hostPath(storedPath: string): string;
}
