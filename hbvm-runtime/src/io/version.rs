//! Reads a checkpoint's version before its other fields, which a later format may have changed.

use core::fmt;
use std::string::String;

use serde::de::value::{
    MapAccessDeserializer, SeqAccessDeserializer, StringDeserializer, U32Deserializer,
};
use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::checkpoint::{FIELDS, Saved, VERSION};

/// The number of a format that this release reads.
#[derive(Deserialize)]
#[serde(transparent)]
struct Known(#[serde(deserialize_with = "known")] u32);

pub(super) fn known<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        version @ 1..=VERSION => Ok(version),
        version => Err(D::Error::custom(format_args!(
            "checkpoint format {version} is unknown to this release of hbvm, which reads up to {VERSION}; upgrade hbvm"
        ))),
    }
}

/// Takes the fields in any order.
pub(super) struct VersionFirst;

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "snake_case")]
enum Key {
    Version,
    Other(String),
}

/// `flatten` sets the other fields aside, unread, until the version has been seen.
#[derive(Deserialize)]
struct Shuffled {
    version: Known,
    #[serde(flatten)]
    rest: Saved,
}

impl<'de> Visitor<'de> for VersionFirst {
    type Value = Saved;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a checkpoint of hbvm")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Saved, A::Error> {
        let Known(version) = fields
            .next_element()?
            .ok_or_else(|| A::Error::missing_field("version"))?;
        // Format 1 lacks the last field.
        let left = FIELDS.len() - 1 - usize::from(version == 1);
        let version = Some(version);
        Saved::deserialize(SeqAccessDeserializer::new(Counted {
            version,
            left,
            fields,
        }))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Saved, A::Error> {
        let (Known(version), rest) = match map.next_key()? {
            None => return Err(A::Error::missing_field("version")),
            Some(Key::Version) => (
                map.next_value()?,
                Saved::deserialize(MapAccessDeserializer::new(map))?,
            ),
            Some(Key::Other(key)) => {
                let whole = MapAccessDeserializer::new(PutBack(Some(key), map));
                let Shuffled { version, rest } = Shuffled::deserialize(whole)?;
                (version, rest)
            }
        };
        Ok(Saved { version, ..rest })
    }
}

/// A map whose first key has been read already.
struct PutBack<A>(Option<String>, A);

impl<'de, A: MapAccess<'de>> MapAccess<'de> for PutBack<A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(
        &mut self,
        seed: K,
    ) -> Result<Option<K::Value>, A::Error> {
        match self.0.take() {
            Some(key) => seed.deserialize(StringDeserializer::new(key)).map(Some),
            None => self.1.next_key_seed(seed),
        }
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.1.next_value_seed(seed)
    }
}

/// A sequence whose version has been read already, and which ends where that format does.
struct Counted<A> {
    version: Option<u32>,
    left: usize,
    fields: A,
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Counted<A> {
    type Error = A::Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(
        &mut self,
        seed: T,
    ) -> Result<Option<T::Value>, A::Error> {
        if let Some(version) = self.version.take() {
            return seed.deserialize(U32Deserializer::new(version)).map(Some);
        } else if self.left == 0 {
            return Ok(None);
        }
        self.left -= 1;
        self.fields.next_element_seed(seed)
    }
}
