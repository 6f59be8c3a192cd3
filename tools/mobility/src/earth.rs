//! From degrees to metres. A place on Earth is its longitude and then its latitude, in degrees.

use manyhop_core::{Meters, Vector};

/// WGS 84: the radius of the equator, and the square of the eccentricity.
const RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY: f64 = 6.694_379_990_14e-3;

/// From the Earth's centre, in metres.
fn geocentric((longitude, latitude): (f64, f64)) -> Vector {
    let ((sin, cos), east) = (latitude.to_radians().sin_cos(), longitude.to_radians());
    let normal = RADIUS / (1.0 - ECCENTRICITY * sin * sin).sqrt();
    let z = normal * (1.0 - ECCENTRICITY) * sin;
    Vector { x: normal * cos * east.cos(), y: normal * cos * east.sin(), z }
}

/// The plane that touches the Earth at one place, its origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TangentPlane {
    /// In radians.
    lon: f64,
    lat: f64,
    middle: Vector,
}

impl TangentPlane {
    /// This far from the origin, distances on the plane are 1% short.
    pub const FARTHEST: Meters = Meters(900_000.0);

    /// The one whose origin is in the middle of some places.
    pub fn amid(places: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let sum = places.into_iter().map(geocentric).fold(Vector::ZERO, |sum, place| sum + place);
        let lon = sum.y.atan2(sum.x);
        let lat = sum.z.atan2(sum.x.hypot(sum.y) * (1.0 - ECCENTRICITY));
        Self { lon, lat, middle: geocentric((lon.to_degrees(), lat.to_degrees())) }
    }

    /// Where it touches.
    pub fn origin(&self) -> (f64, f64) {
        (self.lon.to_degrees(), self.lat.to_degrees())
    }

    /// From the origin to a place, in a straight line.
    pub fn distance(&self, place: (f64, f64)) -> Meters {
        geocentric(place).distance(self.middle)
    }

    /// The metres east and north of the origin.
    pub fn project(&self, place: (f64, f64)) -> Vector {
        let (Vector { x, y, z }, Self { lon, lat, .. }) = (geocentric(place) - self.middle, self);
        let outward = x * lon.cos() + y * lon.sin();
        Vector::planar(y * lon.cos() - x * lon.sin(), z * lat.cos() - outward * lat.sin())
    }
}
