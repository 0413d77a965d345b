"""Where the PASU-OR instances are, and the SHA-256 of each.

GitHub does not promise the bytes of an archive, so the files are checked and not the zip.
"""

URL = (
    "https://github.com/YihangZhu/Dynamic-patient-admission-scheduling/archive/"
    "af5c3cd9a6f94fe2bdb023e973741cbc9443cdbb.zip"
)
CREDIT = (
    "Ceschia and Schaerf (2016). Dynamic patient admission scheduling with operating room "
    "constraints, flexible horizons, and patient delays. Journal of Scheduling 19(4), 377-389."
)

_CHECKSUMS = {
    "dept2_long00": "4e93b1be547a80facab81c03f3e88cc152334dc5b63d224abc27772fa4f95bb9",
    "dept2_long01": "2cf4a4b92fce9331710d7401d2f4816f86e7b8586f067346fc2a1afa2fb8c3bb",
    "dept2_long02": "f7e8e588d70993f334ec8feb7dc20977eb9926274e5f750354ec0917ab64104e",
    "dept2_long03": "7a65beb425a55e5386dfe88b27f839603a149e07e9e44122c80d768fa4f59516",
    "dept2_long04": "933ed84e3a1d03d2a72a06119cc5ee216fde37d7cedc156096548e0ee927d28e",
    "dept2_short00": "23af118e9778d40f35b41bdda5cb6f2e8aa78e7df6926676c1937f1491456a35",
    "dept2_short01": "7584313af2d5982f38f4a9346d9d9a92ee5640e0ce9b2ac1678c2f4d324574c7",
    "dept2_short02": "fe0a30a6e342463a15ab30792c40e2ba4b61fb1e558e8e029bdcc067b92a666b",
    "dept2_short03": "8d41854c7866f03453ba50349b210320f1c4e46f67d7cd16aa456285b3df0536",
    "dept2_short04": "3e6ab9c8534495eb12af80e7a482ae73380fc2f121c86d8f3bdec24a38206cd0",
    "dept4_long00": "0a08b1b206b1f52f4d4ebb59f3978b7996e3c24bea266e236d4d80bce7db3e80",
    "dept4_long01": "8317b0a95d9e2093f0ae3285c16722c324f19499bdd18aedcc33a72a96dda1ab",
    "dept4_long02": "9fb9a02fde3f9bae38150ebe37907d50a3b0c969c48159188d3f99c13393b8d0",
    "dept4_long03": "638399ffa82b86c205922b3ea8ae21c7c2b361774680c6e970cbf33c37f90d9b",
    "dept4_long04": "2a3abec3337085c911b4caae4f49cf470e3816ec025ac5f278f53c221f2fde00",
    "dept4_short00": "7162d6ce78f0a9c8c040fbead59d29585fc3bde0604e480c8543ff2a1803dd12",
    "dept4_short01": "3e1eb906c6f056cdbe26e90e265322a2db4ef7aeea2e46f2d73073e88709c297",
    "dept4_short02": "4708d4d5ddca68654a21b1f206a7aeee1581ce287a2666a4d01b0dff30900147",
    "dept4_short03": "f4db04135cd9300d3ddc5be327ca347999382240addb31973942215d85e3d03f",
    "dept4_short04": "b3fba60dcdd0cc417e8f25fdbc3c1bca31333b93975fe033b73cabf5b4364e35",
    "dept6_long00": "080a9717f30406ca3225bb1720ff37ec09dbb553f7e01b91de8950018451855d",
    "dept6_long01": "e6f86f9e3046eb235796b23f34a5c6d059fd50200737470557a51c80f89eddea",
    "dept6_long02": "cbe11d038ee9eda7096876306436a53f861e1aca082e7bd9a044f84df5405d00",
    "dept6_long03": "c6877c30266ffe4489c5b48a88036afbb97738d462372063c2fabdbc34585358",
    "dept6_long04": "deabe84d9bb5bfaca83c130002c436a277bfc3398806089009cc7d7ee8d48a5d",
    "dept6_short00": "f06c3ddbf0c05687bc6353b1e65326647539f5e8c30deac8fd461239b1ebc1c6",
    "dept6_short01": "b3c240ff8a23fbbe995196825122156e65b66af81bc0fd5a8a5c75a832d4e832",
    "dept6_short02": "92caaf9f6f44dd83288f45f9fb0af6a38bb17f40c2b6ad2ef8866d55ea3fa985",
    "dept6_short03": "39d087bb620095ff99cb0ef1d3d21b05423c2c344739c5aec6dcdb2c0ccc3da1",
    "dept6_short04": "bcabbd789f0965ede71e241b43d0b113087ec126bdb694230ea1f4e5d8a9fd3c",
}
FILES = {f"or_pas_{name}.xml": checksum for name, checksum in _CHECKSUMS.items()}
