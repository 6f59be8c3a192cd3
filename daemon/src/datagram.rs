//! IPv4 datagrams, as far as a relay and the two ends of a path need them.

use manyhop_core::NodeId;

/// The length of a header with no options.
pub const HEADER_LEN: usize = 20;
/// The first byte of such a header.
pub const PLAIN: u8 = 0x45;
/// The protocol numbers of IP in IP and of UDP.
pub const IP_IN_IP: u8 = 4;
#[allow(missing_docs, reason = "as above")]
pub const UDP: u8 = 17;

/// A whole datagram, and nothing after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datagram<'a>(&'a [u8]);

impl<'a> Datagram<'a> {
    /// The datagram that `bytes` start with. Ethernet may have padded it.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let start = Self(bytes.get(..HEADER_LEN)?);
        let length = usize::from(start.word(2));
        let is_sound = bytes[0] >> 4 == 4 && (HEADER_LEN..=length).contains(&start.header_len());
        bytes.get(..length).filter(|_| is_sound).map(Self)
    }

    fn word(self, place: usize) -> u16 {
        u16::from_be_bytes([self.0[place], self.0[place + 1]])
    }

    fn address(self, place: usize) -> NodeId {
        NodeId(u32::from(self.word(place)) << 16 | u32::from(self.word(place + 2)))
    }

    fn header_len(self) -> usize {
        usize::from(self.0[0] & 15) * 4
    }

    /// All of it.
    pub fn bytes(self) -> &'a [u8] {
        self.0
    }

    /// What follows its header.
    pub fn body(self) -> &'a [u8] {
        &self.0[self.header_len()..]
    }

    /// Where it is from.
    pub fn source(self) -> NodeId {
        self.address(12)
    }

    /// Where it goes.
    pub fn target(self) -> NodeId {
        self.address(16)
    }

    /// Its time to live.
    pub fn ttl(self) -> u8 {
        self.0[8]
    }

    /// The protocol of its body.
    pub fn protocol(self) -> u8 {
        self.0[9]
    }

    /// Whether it is one of several fragments.
    pub fn is_fragment(self) -> bool {
        self.word(6) & 0x3fff != 0
    }

    /// The ports and the data of UDP. Of several fragments only the first has them.
    pub fn udp(self) -> Option<([u16; 2], &'a [u8])> {
        let (header, data) = self.body().split_first_chunk::<8>()?;
        let port = |place: usize| u16::from_be_bytes([header[place], header[place + 1]]);
        (self.protocol() == UDP && self.word(6) & 0x1fff == 0).then(|| ([port(0), port(2)], data))
    }

    /// A copy with another time to live.
    pub fn with_ttl(self, ttl: u8) -> Vec<u8> {
        let mut copy = self.0.to_vec();
        copy[8] = ttl;
        // A header that was damaged on its way must stay so, for the kernel to refuse.
        let checksum =
            internet_checksum::update([copy[10], copy[11]], &self.0[8..10], &copy[8..10]);
        copy[10..12].copy_from_slice(&checksum);
        copy
    }
}

/// A new datagram round `body`, which must be short enough for one.
pub fn wrap(body: &[u8], protocol: u8, source: NodeId, target: NodeId, ttl: u8) -> Vec<u8> {
    let [high, low] = ((HEADER_LEN + body.len()) as u16).to_be_bytes();
    let fixed = [PLAIN, 0, high, low, 0, 0, 0, 0, ttl, protocol, 0, 0];
    let mut bytes = [&fixed[..], &source.0.to_be_bytes(), &target.0.to_be_bytes(), body].concat();
    let checksum = internet_checksum::checksum(&bytes[..HEADER_LEN]);
    bytes[10..12].copy_from_slice(&checksum);
    bytes
}
