//! A client of gpsd, in a thread of its own so that a slow server delays no frame.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use manyhop_core::Vector;
use manyhop_mobility::TangentPlane;
use serde_json::Value;

pub const PORT: u16 = 2947;
const RETRY: Duration = Duration::from_secs(1);
/// A receiver reports each second, so after this the connection is taken for dead.
const SILENCE: Duration = Duration::from_secs(30);
const MAX_LINE: u64 = 1 << 16;

/// A server, and the last fix that it has given.
#[derive(Clone, Debug)]
pub struct Gpsd {
    server: (String, u16),
    plane: TangentPlane,
    /// The height from which to count. With none, all nodes are level.
    ground: Option<f64>,
    fix: Arc<Mutex<Option<(Vector, Instant)>>>,
}

impl Gpsd {
    pub fn new(server: (String, u16), plane: TangentPlane, ground: Option<f64>) -> Self {
        Self { server, plane, ground, fix: Arc::default() }
    }

    pub fn fix(&self) -> Option<(Vector, Instant)> {
        *self.fix.lock().expect("nothing panics under this lock")
    }

    /// Follows the server from now on, and calls `on_first_fix` once.
    pub fn start(&self, on_first_fix: impl FnOnce() + Send + 'static) -> io::Result<()> {
        let (own, mut on_first_fix, mut complaint) = (self.clone(), Some(on_first_fix), None);
        let follow = move || {
            loop {
                let error = own.follow(|| on_first_fix.take().into_iter().for_each(|call| call()));
                let error =
                    error.err().map_or("it has closed the connection".into(), |e| e.to_string());
                if complaint.replace(error.clone()).as_ref() != Some(&error) {
                    log::warn!("gpsd at {}:{}: {error}; trying again", own.server.0, own.server.1);
                }
                std::thread::sleep(RETRY);
            }
        };
        std::thread::Builder::new().name("gpsd".into()).spawn(follow).map(drop)
    }

    fn follow(&self, mut on_fix: impl FnMut()) -> io::Result<()> {
        let mut stream = TcpStream::connect(&self.server)?;
        stream.set_read_timeout(Some(SILENCE))?;
        stream.write_all(b"?WATCH={\"enable\":true,\"json\":true};\n")?;
        let (mut reader, mut line) = (BufReader::new(stream), Vec::new());
        while reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line)? > 0 {
            if let Some(place) = self.read(&std::mem::take(&mut line))? {
                *self.fix.lock().expect("nothing panics under this lock") =
                    Some((place, Instant::now()));
                on_fix();
            }
        }
        Ok(())
    }

    /// The position in a line, if that is a report of a fix.
    fn read(&self, line: &[u8]) -> io::Result<Option<Vector>> {
        let report: Value = serde_json::from_slice(line).unwrap_or_default();
        let has_fix = report["class"] == "TPV" && report["mode"].as_u64() >= Some(2);
        let (true, Some(lon), Some(lat)) =
            (has_fix, report["lon"].as_f64(), report["lat"].as_f64())
        else {
            return Ok(None);
        };
        if self.plane.distance((lon, lat)) > TangentPlane::FARTHEST {
            let most = TangentPlane::FARTHEST.0 / 1e3;
            return Err(io::Error::other(format!("its fix is over {most} km from --origin")));
        }
        let height = ["altMSL", "alt"].into_iter().find_map(|key| report[key].as_f64());
        let above = height.zip(self.ground).map(|(height, ground)| height - ground);
        let z = above.filter(|z| z.abs() < 1e6).or(self.fix().map(|(last, _)| last.z));
        Ok(Some(Vector { z: z.unwrap_or(0.0), ..self.plane.project((lon, lat)) }))
    }
}
