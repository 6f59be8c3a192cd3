//! A movement trace, for ns-3's mobility models.

use std::rc::Rc;

use manyhop_mobility::FileError;

use crate::ffi::Leg;

pub struct Trace(pub Rc<manyhop_mobility::Trace>);

pub fn read_trace(path: &[u8], form: &[u8]) -> Result<Box<Trace>, FileError> {
    let path = crate::path(path);
    let form = (!form.is_empty()).then(|| String::from_utf8_lossy(form).parse()).transpose();
    let form = form.map_err(|problem| FileError::new(path, format!("its form {problem}")))?;
    Ok(Box::new(Trace(Rc::new(manyhop_mobility::read_as(path, form)?))))
}

impl Trace {
    pub fn radio_switches(&self, node: u32) -> &[f64] {
        self.0.tracks[node as usize].switches()
    }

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
