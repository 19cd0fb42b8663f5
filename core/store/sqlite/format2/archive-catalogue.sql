-- The catalogue, by which medicines, words and own ids are found. It is derived; tsdesk reindex makes it again.

-- A volume covers the bags with ids from FirstBag to LastBag.
CREATE TABLE TSDESK_VOLUME (
    LastBag  INTEGER PRIMARY KEY,
    FirstBag INTEGER NOT NULL,
    Edition  INTEGER NOT NULL,
    Oldest   INTEGER NOT NULL,
    Newest   INTEGER NOT NULL,
    Entries  INTEGER NOT NULL,
    Unsealed INTEGER NOT NULL
);

CREATE TABLE TSDESK_VOLUME_PAGE (
    LastBag INTEGER NOT NULL,
    Page    INTEGER NOT NULL,
    Content BLOB NOT NULL,
    PRIMARY KEY (LastBag, Page)
);
