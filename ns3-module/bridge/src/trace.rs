//! A movement trace, for ns-3's mobility models.

use std::rc::Rc;

use manyhop_mobility::FileError;

use crate::ffi::Leg;

pub struct Trace(pub Rc<manyhop_mobility::Trace>);

pub fn read_trace(path: &[u8]) -> Result<Box<Trace>, FileError> {
    Ok(Box::new(Trace(Rc::new(manyhop_mobility::read(crate::path(path))?))))
}

impl Trace {
    pub fn nodes(&self) -> u32 {
        self.0.tracks.len() as u32
    }

    pub fn leg(&self, node: u32, time: f64) -> Leg {
        let leg = self.0.tracks[node as usize].leg(time);
        Leg {
            time: leg.from.time,
            position: leg.from.position.into(),
            velocity: leg.velocity.into(),
            until: leg.until,
        }
    }
}
