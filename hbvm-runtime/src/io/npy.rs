//! A NumPy array that grows by rows, and whose header never promises more than the file holds.

use std::io::{self, Seek, SeekFrom, Write};
use std::vec::Vec;

/// The format's name and version 1.0, and the length of the text that follows.
const MAGIC: &[u8] = b"\x93NUMPY\x01\x00\x76\x00";
/// The header's length, which leaves room for any shape.
const HEADER: usize = 128;
/// So many bytes of rows are gathered for each update of the file.
const BLOCK: usize = 8192;

pub(super) struct Array<W> {
    writer: W,
    /// Where the header is.
    start: u64,
    columns: usize,
    /// The rows that the file holds.
    rows: u64,
    pending: Vec<u8>,
}

impl<W: Write + Seek> Array<W> {
    pub fn begin(mut writer: W, columns: usize) -> io::Result<Self> {
        let mut array = Self {
            start: writer.stream_position()?,
            writer,
            columns,
            rows: 0,
            pending: Vec::new(),
        };
        // Only a second header shows whether an empty file is in append mode.
        array.write_header()?;
        array.write_header()?;
        Ok(array)
    }

    pub fn push(&mut self, row: impl Iterator<Item = f64>) -> io::Result<()> {
        self.pending.extend(row.flat_map(f64::to_le_bytes));
        if self.pending.len() >= BLOCK {
            self.flush()?;
        }
        Ok(())
    }

    /// Writes the pending rows, and then the header that counts them.
    pub fn flush(&mut self) -> io::Result<()> {
        let (block, row) = (core::mem::take(&mut self.pending), 8 * self.columns as u64);
        self.writer.write_all(&block)?;
        self.rows += block.len() as u64 / row;
        self.write_header()?;
        let end = self.start + HEADER as u64 + self.rows * row;
        self.writer.seek(SeekFrom::Start(end)).map(drop)
    }

    fn write_header(&mut self) -> io::Result<()> {
        let (rows, columns) = (self.rows, self.columns);
        let text = std::format!(
            "{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}"
        );
        let mut header = [MAGIC, text.as_bytes()].concat();
        header.resize(HEADER - 1, b' ');
        header.push(b'\n');
        self.writer.seek(SeekFrom::Start(self.start))?;
        self.writer.write_all(&header)?;
        self.writer.flush()?;
        if self.writer.stream_position()? != self.start + HEADER as u64 {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "a .npy file cannot be written in append mode; open it with `File::create`",
            ));
        }
        Ok(())
    }
}
