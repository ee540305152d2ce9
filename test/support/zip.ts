import { gzipSync } from 'node:zlib';

function littleEndian(size, value) {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, size);
  return bytes;
}

/** A zip archive of texts, by their names. */
export function zipOf(files) {
  const entries = [];
  const directory = [];
  let offset = 0;
  for (const [name, text] of Object.entries(files)) {
    // Gzip has what zip needs: deflated data after 10 bytes, and then its checksum and its length.
    const gzip = gzipSync(text);
    const data = gzip.subarray(10, -8);
    const description = Buffer.concat([
      Buffer.from('14000000080000000000', 'hex'),
      gzip.subarray(-8, -4),
      littleEndian(4, data.length),
      gzip.subarray(-4),
      littleEndian(4, name.length),
    ]);
    const entry = Buffer.concat([Buffer.from('504b0304', 'hex'), description, Buffer.from(name), data]);
    entries.push(entry);
    directory.push(Buffer.from('504b01021400', 'hex'), description, Buffer.alloc(10));
    directory.push(littleEndian(4, offset), Buffer.from(name));
    offset += entry.length;
  }
  const listing = Buffer.concat(directory);
  const count = littleEndian(2, entries.length);
  const end = [count, count, littleEndian(4, listing.length), littleEndian(4, offset), Buffer.alloc(2)];
  return Buffer.concat([...entries, listing, Buffer.from('504b050600000000', 'hex'), ...end]);
}
