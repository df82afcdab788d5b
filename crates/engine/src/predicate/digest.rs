//! Checksums and hashes.

use std::sync::OnceLock;

use crc::{Algorithm, Crc};
use sha2::Digest as _;

macro_rules! catalogue {
    ($($name:ident)*) => {
        [$((stringify!($name), {
            let it = crc::$name;
            let (poly, init, xorout) = (it.poly as u64, it.init as u64, it.xorout as u64);
            let (check, residue) = (it.check as u64, it.residue as u64);
            Algorithm { width: it.width, poly, init, refin: it.refin, refout: it.refout, xorout, check, residue }
        })),*]
    };
}

/// The CRC RevEng catalogue, up to 64 bits.
static CRCS: &[(&str, Algorithm<u64>)] = &catalogue! {
    CRC_3_GSM CRC_3_ROHC CRC_4_G_704 CRC_4_INTERLAKEN CRC_5_EPC_C1G2 CRC_5_G_704 CRC_5_USB CRC_6_CDMA2000_A
    CRC_6_CDMA2000_B CRC_6_DARC CRC_6_GSM CRC_6_G_704 CRC_7_MMC CRC_7_ROHC CRC_7_UMTS CRC_8_AUTOSAR
    CRC_8_BLUETOOTH CRC_8_CDMA2000 CRC_8_DARC CRC_8_DVB_S2 CRC_8_GSM_A CRC_8_GSM_B CRC_8_HITAG
    CRC_8_I_432_1 CRC_8_I_CODE CRC_8_LTE CRC_8_MAXIM_DOW CRC_8_MIFARE_MAD CRC_8_NRSC_5 CRC_8_OPENSAFETY
    CRC_8_ROHC CRC_8_SAE_J1850 CRC_8_SMBUS CRC_8_TECH_3250 CRC_8_WCDMA CRC_10_ATM CRC_10_CDMA2000
    CRC_10_GSM CRC_11_FLEXRAY CRC_11_UMTS CRC_12_CDMA2000 CRC_12_DECT CRC_12_GSM CRC_12_UMTS CRC_13_BBC
    CRC_14_DARC CRC_14_GSM CRC_15_CAN CRC_15_MPT1327 CRC_16_ARC CRC_16_CDMA2000 CRC_16_CMS CRC_16_DDS_110
    CRC_16_DECT_R CRC_16_DECT_X CRC_16_DNP CRC_16_EN_13757 CRC_16_GENIBUS CRC_16_GSM CRC_16_IBM_3740
    CRC_16_IBM_SDLC CRC_16_ISO_IEC_14443_3_A CRC_16_KERMIT CRC_16_LJ1200 CRC_16_M17 CRC_16_MAXIM_DOW
    CRC_16_MCRF4XX CRC_16_MODBUS CRC_16_NRSC_5 CRC_16_OPENSAFETY_A CRC_16_OPENSAFETY_B CRC_16_PROFIBUS
    CRC_16_RIELLO CRC_16_SPI_FUJITSU CRC_16_T10_DIF CRC_16_TELEDISK CRC_16_TMS37157 CRC_16_UMTS CRC_16_USB
    CRC_16_XMODEM CRC_17_CAN_FD CRC_21_CAN_FD CRC_24_BLE CRC_24_FLEXRAY_A CRC_24_FLEXRAY_B
    CRC_24_INTERLAKEN CRC_24_LTE_A CRC_24_LTE_B CRC_24_OPENPGP CRC_24_OS_9 CRC_30_CDMA CRC_31_PHILIPS
    CRC_32_AIXM CRC_32_AUTOSAR CRC_32_BASE91_D CRC_32_BZIP2 CRC_32_CD_ROM_EDC CRC_32_CKSUM CRC_32_ISCSI
    CRC_32_ISO_HDLC CRC_32_JAMCRC CRC_32_MEF CRC_32_MPEG_2 CRC_32_XFER CRC_40_GSM CRC_64_ECMA_182
    CRC_64_GO_ISO CRC_64_MS CRC_64_NVME CRC_64_REDIS CRC_64_WE CRC_64_XZ
};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Checksum {
    /// By its place in the catalogue.
    Crc(u8),
    /// CRC-32/ISO-HDLC, which processors help with.
    Crc32,
    Adler32,
    /// RFC 1071.
    Internet,
    ByteSum,
}

impl Checksum {
    /// Takes the catalogue's spelling, as in `CRC-16/MODBUS`.
    pub fn crc(name: &str) -> Option<Self> {
        match name.to_uppercase().replace(['-', '/'], "_").as_str() {
            "CRC_32" | "CRC_32_ISO_HDLC" => Some(Self::Crc32),
            name => CRCS.iter().position(|known| known.0 == name).map(|index| Self::Crc(index as u8)),
        }
    }

    /// Every CRC of `width` bits, with a name that [`Self::crc`] takes.
    pub fn crcs(width: u8) -> impl Iterator<Item = (&'static str, Self)> {
        let known = (0..).zip(CRCS).filter(move |(_, known)| known.1.width == width);
        known.map(|(index, known)| (known.0, Self::Crc(index)))
    }

    pub fn of(self, bytes: &[u8]) -> u64 {
        static TABLES: [OnceLock<Box<Crc<u64>>>; 256] = [const { OnceLock::new() }; 256];
        match self {
            Self::Crc(index) => TABLES[usize::from(index)]
                .get_or_init(|| Crc::<u64>::new(&CRCS[usize::from(index)].1).into())
                .checksum(bytes),
            Self::Crc32 => crc32fast::hash(bytes).into(),
            Self::Adler32 => adler2::adler32_slice(bytes).into(),
            Self::ByteSum => bytes.iter().map(|&byte| u64::from(byte)).sum(),
            Self::Internet => {
                let (words, last) = bytes.as_chunks();
                let mut sum: u64 = words.iter().map(|&word| u64::from(u16::from_be_bytes(word))).sum();
                sum += last.first().map_or(0, |&byte| u64::from(byte) << 8);
                while sum > 0xffff {
                    sum = (sum & 0xffff) + (sum >> 16);
                }
                !sum & 0xffff
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Hash {
    Md5,
    Sha1,
    Sha256,
}

impl Hash {
    pub fn of<T>(self, bytes: &[u8], take: impl FnOnce(&[u8]) -> T) -> T {
        match self {
            Self::Md5 => take(&md5::Md5::digest(bytes)),
            Self::Sha1 => take(&sha1::Sha1::digest(bytes)),
            Self::Sha256 => take(&sha2::Sha256::digest(bytes)),
        }
    }
}
