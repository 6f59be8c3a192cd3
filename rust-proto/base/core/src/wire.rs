//! Reading and writing headers. Fixed-width numbers are big-endian.

use crate::{Hops, Instant, NodeId, Vector};

/// Bytes that are not a valid header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("malformed frame")]
pub struct Malformed;

/// A value with a form on the air.
pub trait Wire: Sized {
    /// Appends the value.
    fn emit(&self, out: &mut Vec<u8>);

    /// Takes one value from the front of `bytes`.
    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed>;

    /// The value as a whole header.
    fn encode(&self) -> Vec<u8> {
        let mut out = Vec::with_capacity(48);
        self.emit(&mut out);
        out
    }

    /// A whole header as a value. Bytes left over are an error.
    fn decode(mut bytes: &[u8]) -> Result<Self, Malformed> {
        let value = Self::parse(&mut bytes)?;
        if bytes.is_empty() { Ok(value) } else { Err(Malformed) }
    }
}

/// Takes a value of whatever type is wanted from the front of `bytes`.
pub fn next<T: Wire>(bytes: &mut &[u8]) -> Result<T, Malformed> {
    T::parse(bytes)
}

/// Implements [`Wire`] for an enum of tuple variants, as a numbered byte and then the fields.
#[macro_export]
macro_rules! wire_enum {
    ($type:ident { $($kind:literal => $variant:ident $(($($field:ident),+))?),+ $(,)? }) => {
        impl $crate::wire::Wire for $type {
            fn emit(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$variant $(($($field),+))? => {
                        out.push($kind);
                        $($($crate::wire::Wire::emit($field, out);)+)?
                    })+
                }
            }

            fn parse(bytes: &mut &[u8]) -> Result<Self, $crate::wire::Malformed> {
                match $crate::wire::next::<u8>(bytes)? {
                    $($kind => {
                        $($(let $field = $crate::wire::next(bytes)?;)+)?
                        Ok(Self::$variant $(($($field),+))?)
                    })+
                    _ => Err($crate::wire::Malformed),
                }
            }
        }
    };
}

/// Implements [`Wire`] for a struct as the named fields, one after another.
#[macro_export]
macro_rules! wire_struct {
    ($type:ident { $($field:tt),+ $(,)? }) => {
        impl $crate::wire::Wire for $type {
            fn emit(&self, out: &mut Vec<u8>) {
                $($crate::wire::Wire::emit(&self.$field, out);)+
            }

            fn parse(bytes: &mut &[u8]) -> Result<Self, $crate::wire::Malformed> {
                Ok(Self { $($field: $crate::wire::Wire::parse(bytes)?),+ })
            }
        }
    };
}

macro_rules! wire_numbers {
    ($($type:ty),+) => {$(
        impl Wire for $type {
            fn emit(&self, out: &mut Vec<u8>) {
                out.extend_from_slice(&self.to_be_bytes());
            }

            #[inline]
            fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
                let (head, rest) = bytes.split_first_chunk().ok_or(Malformed)?;
                *bytes = rest;
                Ok(Self::from_be_bytes(*head))
            }
        }
    )+};
}

wire_numbers!(u8, u16, u32, u64, f64);
wire_struct!(NodeId { 0 });
wire_struct!(Hops { 0 });

/// For those that assume a common clock.
impl Wire for Instant {
    fn emit(&self, out: &mut Vec<u8>) {
        self.nanos().emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        u64::parse(bytes).map(Self::from_nanos)
    }
}

impl Wire for bool {
    fn emit(&self, out: &mut Vec<u8>) {
        out.push(u8::from(*self));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        match u8::parse(bytes)? {
            0 => Ok(false),
            1 => Ok(true),
            _ => Err(Malformed),
        }
    }
}

impl<T: Wire> Wire for Option<T> {
    fn emit(&self, out: &mut Vec<u8>) {
        self.is_some().emit(out);
        if let Some(value) = self {
            value.emit(out);
        }
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        bool::parse(bytes)?.then(|| T::parse(bytes)).transpose()
    }
}

/// Its length, and then its items.
impl<T: Wire> Wire for Vec<T> {
    fn emit(&self, out: &mut Vec<u8>) {
        Varint(self.len() as i32).emit(out);
        self.iter().for_each(|item| item.emit(out));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let count = usize::try_from(Varint::parse(bytes)?.0).map_err(|_| Malformed)?;
        let mut items = Vec::with_capacity(count.min(bytes.len()));
        for _ in 0..count {
            items.push(T::parse(bytes)?);
        }
        Ok(items)
    }
}

/// A signed integer that takes one byte when it is near zero, and five at most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Varint(pub i32);

impl Varint {
    /// The longest form.
    pub const MAX_LEN: usize = 5;

    /// `value` as the nearest whole number of `step`s.
    pub fn steps(value: f64, step: f64) -> Self {
        Self((value / step).round() as i32)
    }

    /// The inverse of [`Varint::steps`].
    pub fn times(self, step: f64) -> f64 {
        f64::from(self.0) * step
    }
}

impl Wire for Varint {
    #[inline]
    fn emit(&self, out: &mut Vec<u8>) {
        let mut rest = ((self.0 << 1) ^ (self.0 >> 31)) as u32;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    #[inline]
    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let mut zigzag = 0u64;
        for place in 0..Self::MAX_LEN {
            let byte = u8::parse(bytes)?;
            zigzag |= u64::from(byte & 0x7f) << (7 * place);
            if byte < 0x80 {
                let zigzag = u32::try_from(zigzag).map_err(|_| Malformed)?;
                return Ok(Self((zigzag >> 1) as i32 ^ -((zigzag & 1) as i32)));
            }
        }
        Err(Malformed)
    }
}

/// A position in three dimensions, to the metre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place(pub Varint, pub Varint, pub Varint);

wire_struct!(Place { 0, 1, 2 });

impl From<Vector> for Place {
    fn from(Vector { x, y, z }: Vector) -> Self {
        Self(Varint::steps(x, 1.0), Varint::steps(y, 1.0), Varint::steps(z, 1.0))
    }
}

impl From<Place> for Vector {
    fn from(Place(x, y, z): Place) -> Self {
        Self { x: x.times(1.0), y: y.times(1.0), z: z.times(1.0) }
    }
}

/// Nothing, in no bytes.
impl Wire for () {
    fn emit(&self, _: &mut Vec<u8>) {}

    fn parse(_: &mut &[u8]) -> Result<Self, Malformed> {
        Ok(())
    }
}
