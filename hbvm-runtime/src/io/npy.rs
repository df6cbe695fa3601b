//! A NumPy array that grows by rows, and whose header never promises more than the file holds.

use std::format;
use std::io::{self, Seek, SeekFrom, Write};
use std::string::String;
use std::vec::Vec;

/// The format's name, which its version and the length of the header's text follow.
const MAGIC: &[u8] = b"\x93NUMPY";
/// The header's length is a multiple of this.
const ALIGNMENT: usize = 64;
/// So many bytes of rows are gathered for each update of the file.
const BLOCK: usize = 8192;

pub(super) struct Array<W> {
    writer: W,
    /// Where the header is.
    start: u64,
    /// The header's text before and after the number of rows.
    text: [String; 2],
    columns: usize,
    /// The rows that the file holds.
    rows: u64,
    pending: Vec<u8>,
}

impl<W: Write + Seek> Array<W> {
    /// A matrix of numbers.
    pub fn plain(writer: W, columns: usize) -> io::Result<Self> {
        Self::begin(writer, "'<f8'", &format!(" {columns}"), columns)
    }

    /// A list of records, whose fields have these names.
    pub fn named(writer: W, names: &[String]) -> io::Result<Self> {
        let field = |name: &String| format!("('{}', '<f8')", escaped(name));
        let fields: Vec<_> = names.iter().map(field).collect();
        Self::begin(writer, &format!("[{}]", fields.join(", ")), "", names.len())
    }

    fn begin(mut writer: W, dtype: &str, width: &str, columns: usize) -> io::Result<Self> {
        let mut array = Self {
            start: writer.stream_position()?,
            writer,
            text: [
                format!("{{'descr': {dtype}, 'fortran_order': False, 'shape': ("),
                format!(",{width}), }}"),
            ],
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
        let end = self.write_header()? + self.rows * row;
        self.writer.seek(SeekFrom::Start(end)).map(drop)
    }

    /// Its length does not depend on the number of rows.
    fn header(&self) -> io::Result<Vec<u8>> {
        let [before, after] = &self.text;
        // Room for the longest prefix, any count and the newline.
        let length = (12 + before.len() + 20 + after.len() + 1).next_multiple_of(ALIGNMENT);
        let (version, size) = match u16::try_from(length - 10) {
            Ok(size) => (1, size.to_le_bytes().to_vec()),
            Err(_) => {
                let size = u32::try_from(length - 12).map_err(io::Error::other)?;
                (2, size.to_le_bytes().to_vec())
            }
        };
        let text = format!("{before}{}{after}", self.rows);
        let mut header = [MAGIC, &[version, 0], &size, text.as_bytes()].concat();
        header.resize(length - 1, b' ');
        header.push(b'\n');
        Ok(header)
    }

    /// Returns where the rows begin.
    fn write_header(&mut self) -> io::Result<u64> {
        let header = self.header()?;
        let end = self.start + header.len() as u64;
        self.writer.seek(SeekFrom::Start(self.start))?;
        self.writer.write_all(&header)?;
        self.writer.flush()?;
        if self.writer.stream_position()? != end {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "a .npy file cannot be written in append mode; open it with `File::create`",
            ));
        }
        Ok(end)
    }
}

/// The inside of a Python string literal that spells `name`, in ASCII.
fn escaped(name: &str) -> String {
    let spell = |letter: char| match letter {
        ' '..='~' if !matches!(letter, '\'' | '\\') => String::from(letter),
        _ => format!("\\U{:08x}", u32::from(letter)),
    };
    name.chars().map(spell).collect()
}
