//! The IDs of elements (RFC 9559, section 5).

// The file's header
pub const EBML: u32 = 0x1a45_dfa3;
pub const EBML_VERSION: u32 = 0x4286;
pub const EBML_READ_VERSION: u32 = 0x42f7;
pub const EBML_MAX_ID_LENGTH: u32 = 0x42f2;
pub const EBML_MAX_SIZE_LENGTH: u32 = 0x42f3;
pub const DOC_TYPE: u32 = 0x4282;
pub const DOC_TYPE_VERSION: u32 = 0x4287;
pub const DOC_TYPE_READ_VERSION: u32 = 0x4285;

// Anywhere
pub const VOID: u32 = 0xec;
pub const CRC_32: u32 = 0xbf;

// A segment and its parts
pub const SEGMENT: u32 = 0x1853_8067;
pub const SEEK_HEAD: u32 = 0x114d_9b74;
pub const INFO: u32 = 0x1549_a966;
pub const TRACKS: u32 = 0x1654_ae6b;
pub const CLUSTER: u32 = 0x1f43_b675;
pub const CUES: u32 = 0x1c53_bb6b;
pub const ATTACHMENTS: u32 = 0x1941_a469;
pub const CHAPTERS: u32 = 0x1043_a770;
pub const TAGS: u32 = 0x1254_c367;

// In `SEEK_HEAD`
pub const SEEK: u32 = 0x4dbb;
pub const SEEK_ID: u32 = 0x53ab;
pub const SEEK_POSITION: u32 = 0x53ac;

// In `INFO`
pub const TIMESTAMP_SCALE: u32 = 0x2a_d7b1;
pub const DURATION: u32 = 0x4489;
pub const DATE_UTC: u32 = 0x4461;
pub const TITLE: u32 = 0x7ba9;
pub const MUXING_APP: u32 = 0x4d80;
pub const WRITING_APP: u32 = 0x5741;

// In `TRACKS`
pub const TRACK_ENTRY: u32 = 0xae;
pub const TRACK_NUMBER: u32 = 0xd7;
pub const TRACK_TYPE: u32 = 0x83;
pub const TRACK_UID: u32 = 0x73c5;
pub const FLAG_ENABLED: u32 = 0xb9;
pub const FLAG_DEFAULT: u32 = 0x88;
pub const BLOCK_ADDITION_MAPPING: u32 = 0x41e4;
pub const BLOCK_ADD_ID_TYPE: u32 = 0x41e7;
pub const BLOCK_ADD_ID_EXTRA_DATA: u32 = 0x41ed;
pub const FLAG_LACING: u32 = 0x9c;
pub const LANGUAGE: u32 = 0x22_b59c;
pub const CODEC_ID: u32 = 0x86;
pub const CODEC_PRIVATE: u32 = 0x63a2;
pub const DEFAULT_DURATION: u32 = 0x23_e383;
pub const CONTENT_ENCODINGS: u32 = 0x6d80;
pub const CONTENT_ENCODING: u32 = 0x6240;
pub const CONTENT_ENCODING_SCOPE: u32 = 0x5032;
pub const CONTENT_ENCODING_TYPE: u32 = 0x5033;
pub const CONTENT_COMPRESSION: u32 = 0x5034;
pub const CONTENT_COMP_ALGO: u32 = 0x4254;
pub const CONTENT_COMP_SETTINGS: u32 = 0x4255;
pub const FLAG_FORCED: u32 = 0x55aa;
pub const FLAG_HEARING_IMPAIRED: u32 = 0x55ab;
pub const FLAG_VISUAL_IMPAIRED: u32 = 0x55ac;
pub const FLAG_ORIGINAL: u32 = 0x55ae;
pub const FLAG_COMMENTARY: u32 = 0x55af;
pub const NAME: u32 = 0x536e;
pub const CODEC_DELAY: u32 = 0x56aa;
pub const SEEK_PRE_ROLL: u32 = 0x56bb;
pub const VIDEO: u32 = 0xe0;
pub const AUDIO: u32 = 0xe1;

// In `AUDIO`
pub const SAMPLING_FREQUENCY: u32 = 0xb5;
pub const CHANNELS: u32 = 0x9f;
pub const BIT_DEPTH: u32 = 0x6264;

// In `VIDEO`
pub const FLAG_INTERLACED: u32 = 0x9a;
pub const FIELD_ORDER: u32 = 0x9d;
pub const STEREO_MODE: u32 = 0x53b8;
pub const PIXEL_WIDTH: u32 = 0xb0;
pub const PIXEL_HEIGHT: u32 = 0xba;
pub const PIXEL_CROP_BOTTOM: u32 = 0x54aa;
pub const PIXEL_CROP_TOP: u32 = 0x54bb;
pub const PIXEL_CROP_LEFT: u32 = 0x54cc;
pub const PIXEL_CROP_RIGHT: u32 = 0x54dd;
pub const DISPLAY_WIDTH: u32 = 0x54b0;
pub const DISPLAY_HEIGHT: u32 = 0x54ba;
pub const DISPLAY_UNIT: u32 = 0x54b2;
pub const COLOUR: u32 = 0x55b0;
pub const MATRIX_COEFFICIENTS: u32 = 0x55b1;
pub const CHROMA_SITING_HORZ: u32 = 0x55b7;
pub const CHROMA_SITING_VERT: u32 = 0x55b8;
pub const RANGE: u32 = 0x55b9;
pub const TRANSFER_CHARACTERISTICS: u32 = 0x55ba;
pub const PRIMARIES: u32 = 0x55bb;
pub const MAX_CLL: u32 = 0x55bc;
pub const MAX_FALL: u32 = 0x55bd;
pub const MASTERING_METADATA: u32 = 0x55d0;
pub const RED_X: u32 = 0x55d1;
pub const RED_Y: u32 = 0x55d2;
pub const GREEN_X: u32 = 0x55d3;
pub const GREEN_Y: u32 = 0x55d4;
pub const BLUE_X: u32 = 0x55d5;
pub const BLUE_Y: u32 = 0x55d6;
pub const WHITE_X: u32 = 0x55d7;
pub const WHITE_Y: u32 = 0x55d8;
pub const LUMINANCE_MAX: u32 = 0x55d9;
pub const LUMINANCE_MIN: u32 = 0x55da;
pub const PROJECTION: u32 = 0x7670;
pub const PROJECTION_TYPE: u32 = 0x7671;
pub const PROJECTION_PRIVATE: u32 = 0x7672;
pub const POSE_YAW: u32 = 0x7673;
pub const POSE_PITCH: u32 = 0x7674;
pub const POSE_ROLL: u32 = 0x7675;

// In `CLUSTER`
pub const TIMESTAMP: u32 = 0xe7;
pub const SILENT_TRACKS: u32 = 0x5854;
pub const POSITION: u32 = 0xa7;
pub const PREV_SIZE: u32 = 0xab;
pub const SIMPLE_BLOCK: u32 = 0xa3;
pub const BLOCK_GROUP: u32 = 0xa0;
pub const BLOCK: u32 = 0xa1;
pub const BLOCK_ADDITIONS: u32 = 0x75a1;
pub const BLOCK_DURATION: u32 = 0x9b;
pub const REFERENCE_BLOCK: u32 = 0xfb;
pub const DISCARD_PADDING: u32 = 0x75a2;

// In `CHAPTERS`
pub const EDITION_ENTRY: u32 = 0x45b9;
pub const EDITION_FLAG_DEFAULT: u32 = 0x45db;
pub const CHAPTER_ATOM: u32 = 0xb6;
pub const CHAPTER_UID: u32 = 0x73c4;
pub const CHAPTER_TIME_START: u32 = 0x91;
pub const CHAPTER_TIME_END: u32 = 0x92;
pub const CHAPTER_FLAG_HIDDEN: u32 = 0x98;
pub const CHAPTER_DISPLAY: u32 = 0x80;
pub const CHAP_STRING: u32 = 0x85;
pub const CHAP_LANGUAGE: u32 = 0x437c;

// In `ATTACHMENTS`
pub const ATTACHED_FILE: u32 = 0x61a7;
pub const FILE_DESCRIPTION: u32 = 0x467e;
pub const FILE_NAME: u32 = 0x466e;
pub const FILE_MEDIA_TYPE: u32 = 0x4660;
pub const FILE_DATA: u32 = 0x465c;
pub const FILE_UID: u32 = 0x46ae;

// In `TAGS`
pub const TAG: u32 = 0x7373;
pub const SIMPLE_TAG: u32 = 0x67c8;
pub const TAG_NAME: u32 = 0x45a3;
pub const TAG_STRING: u32 = 0x4487;
pub const TARGETS: u32 = 0x63c0;
pub const TARGET_TYPE_VALUE: u32 = 0x68ca;
pub const TAG_TRACK_UID: u32 = 0x63c5;
pub const TAG_EDITION_UID: u32 = 0x63c9;
pub const TAG_CHAPTER_UID: u32 = 0x63c4;
pub const TAG_ATTACHMENT_UID: u32 = 0x63c6;

// In `CUES`
pub const CUE_POINT: u32 = 0xbb;
pub const CUE_TIME: u32 = 0xb3;
pub const CUE_TRACK_POSITIONS: u32 = 0xb7;
pub const CUE_TRACK: u32 = 0xf7;
pub const CUE_CLUSTER_POSITION: u32 = 0xf1;

/// Whether the element stands directly in a segment, or starts the next one. It ends a cluster.
pub fn is_top_level(id: u32) -> bool {
    [EBML, SEEK_HEAD, INFO, TRACKS, CLUSTER, CUES, ATTACHMENTS, CHAPTERS, TAGS].contains(&id)
}

/// Whether the element may follow a block.
pub fn is_expected(id: u32) -> bool {
    is_top_level(id)
        || [VOID, CRC_32, TIMESTAMP, SILENT_TRACKS, POSITION, PREV_SIZE, SIMPLE_BLOCK, BLOCK_GROUP]
            .contains(&id)
}
