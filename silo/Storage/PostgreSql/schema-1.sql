-- Format 1. The statements in OrleansQuery are those that Orleans' ADO.NET providers look up by name; the names of their parameters
-- and of their result columns are Orleans'. Each is one statement, and so atomic.

-- CREATE SCHEMA IF NOT EXISTS would need the right to create one, even where an administrator has done so.
DO $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'certify') THEN
        CREATE SCHEMA certify;
    END IF;
END $$;

CREATE TABLE certify.format (version integer NOT NULL);
INSERT INTO certify.format VALUES (0);

CREATE TABLE certify.files (
    cluster text COLLATE "C",
    key text COLLATE "C",
    content bytea NOT NULL,
    PRIMARY KEY (cluster, key)
);

-- Orleans passes a grain's key as text or, where it reads as hexadecimal, as two numbers.
CREATE TABLE certify.states (
    cluster text COLLATE "C",
    name text COLLATE "C",
    key text COLLATE "C",
    key_high bigint,
    key_low bigint,
    version integer NOT NULL,
    content bytea NOT NULL,
    PRIMARY KEY (cluster, name, key, key_high, key_low)
);

-- Weights and results hardly compress, and trying costs the server's time.
ALTER TABLE certify.files ALTER content SET STORAGE EXTERNAL;
ALTER TABLE certify.states ALTER content SET STORAGE EXTERNAL;

-- The version rises with every change of a cluster's members, and orders those changes.
CREATE TABLE certify.clusters (
    cluster text COLLATE "C" PRIMARY KEY,
    version integer NOT NULL
);

CREATE TABLE certify.silos (
    cluster text COLLATE "C" REFERENCES certify.clusters ON DELETE CASCADE,
    address text,
    port integer,
    generation integer,
    name text NOT NULL,
    host text NOT NULL,
    gateway_port integer NOT NULL,
    status integer NOT NULL,
    suspicions text,
    started timestamptz NOT NULL,
    last_alive timestamptz NOT NULL,
    PRIMARY KEY (cluster, address, port, generation)
);

CREATE TABLE certify.reminders (
    cluster text COLLATE "C",
    grain text COLLATE "C",
    name text COLLATE "C",
    grain_hash integer NOT NULL,
    first_due timestamptz NOT NULL,
    period_ms bigint NOT NULL,
    version integer NOT NULL,
    PRIMARY KEY (cluster, grain, name)
);

CREATE VIEW certify.orleans_silos AS
SELECT cluster, address, port, generation, name AS SiloName, host AS HostName, gateway_port AS ProxyPort, status,
    suspicions AS SuspectTimes, started AS StartTime, last_alive AS IAmAliveTime
FROM certify.silos;

CREATE VIEW certify.orleans_reminders AS
SELECT cluster, grain_hash, grain AS GrainId, name AS ReminderName, first_due AS StartTime, period_ms AS Period, version
FROM certify.reminders;

CREATE TABLE certify.OrleansQuery (QueryKey text PRIMARY KEY, QueryText text NOT NULL);

-- States. A write or a deletion over another version returns no row, which Orleans takes for a conflict.
INSERT INTO certify.OrleansQuery VALUES
('ReadFromStorageKey', $$
    SELECT content AS PayloadBinary, version FROM states
    WHERE (cluster, name, key, key_high, key_low)
        = (@ServiceId, @GrainTypeString, coalesce(@GrainIdExtensionString, ''), @GrainIdN0, @GrainIdN1)
$$),
('WriteToStorageKey', $$
    WITH replaced AS (
        UPDATE states SET version = version + 1, content = @PayloadBinary
        WHERE (cluster, name, key, key_high, key_low, version)
            = (@ServiceId, @GrainTypeString, coalesce(@GrainIdExtensionString, ''), @GrainIdN0, @GrainIdN1, @GrainStateVersion)
        RETURNING version
    ), added AS (
        INSERT INTO states
        SELECT @ServiceId, @GrainTypeString, coalesce(@GrainIdExtensionString, ''), @GrainIdN0, @GrainIdN1, 1, @PayloadBinary
        WHERE @GrainStateVersion IS NULL
        ON CONFLICT DO NOTHING
        RETURNING version
    )
    SELECT version AS NewGrainStateVersion FROM replaced UNION ALL SELECT version FROM added
$$),
('DeleteStorageKey', $$
    DELETE FROM states
    WHERE (cluster, name, key, key_high, key_low, version)
        = (@ServiceId, @GrainTypeString, coalesce(@GrainIdExtensionString, ''), @GrainIdN0, @GrainIdN1, @GrainStateVersion)
    RETURNING version + 1
$$);

-- Orleans requires this one too, though states are deleted and never merely emptied.
INSERT INTO certify.OrleansQuery SELECT 'ClearStorageKey', QueryText FROM certify.OrleansQuery WHERE QueryKey = 'DeleteStorageKey';

-- Membership. A change first takes the cluster's row at the version that its silo read, so of two changes only one succeeds.
INSERT INTO certify.OrleansQuery VALUES
('InsertMembershipVersionKey', $$
    WITH added AS (INSERT INTO clusters VALUES (@DeploymentId, 0) ON CONFLICT DO NOTHING RETURNING 1)
    SELECT EXISTS (SELECT FROM added)
$$),
('InsertMembershipKey', $$
    WITH taken AS (
        UPDATE clusters SET version = version + 1
        WHERE cluster = @DeploymentId AND version = @Version
            AND NOT EXISTS (SELECT FROM silos WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation))
        RETURNING cluster
    ), added AS (
        INSERT INTO silos
        SELECT cluster, @Address, @Port, @Generation, @SiloName, @HostName, @ProxyPort, @Status, NULL, @StartTime, @IAmAliveTime FROM taken
        RETURNING 1
    )
    SELECT EXISTS (SELECT FROM added)
$$),
('UpdateMembershipKey', $$
    WITH taken AS (
        UPDATE clusters SET version = version + 1
        WHERE cluster = @DeploymentId AND version = @Version
            AND EXISTS (SELECT FROM silos WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation))
        RETURNING 1
    ), changed AS (
        UPDATE silos SET status = @Status, suspicions = @SuspectTimes, last_alive = greatest(last_alive, @IAmAliveTime)
        WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation) AND EXISTS (SELECT FROM taken)
        RETURNING 1
    )
    SELECT EXISTS (SELECT FROM changed)
$$),
('UpdateIAmAlivetimeKey', $$
    UPDATE silos SET last_alive = greatest(last_alive, @IAmAliveTime)
    WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation)
$$),
('MembershipReadAllKey', $$
    SELECT * FROM clusters LEFT JOIN orleans_silos USING (cluster) WHERE cluster = @DeploymentId
$$),
('MembershipReadRowKey', $$
    SELECT * FROM clusters
    LEFT JOIN (SELECT * FROM orleans_silos WHERE (address, port, generation) = (@Address, @Port, @Generation)) AS one USING (cluster)
    WHERE cluster = @DeploymentId
$$),
('GatewaysQueryKey', $$
    SELECT address, ProxyPort, generation FROM orleans_silos WHERE cluster = @DeploymentId AND status = @Status AND ProxyPort > 0
$$),
-- Status 6 is Dead.
('CleanupDefunctSiloEntriesKey', $$
    DELETE FROM silos WHERE cluster = @DeploymentId AND status = 6 AND last_alive < @IAmAliveTime
$$),
('CleanupDefunctSiloEntryKey', $$
    DELETE FROM silos
    WHERE (cluster, address, port, generation) = (@DeploymentId, @Address, @Port, @Generation) AND status = 6
        AND last_alive = @IAmAliveTime AND coalesce(suspicions, '') = coalesce(@SuspectTimes, '')
$$),
('DeleteMembershipTableEntriesKey', $$
    DELETE FROM clusters WHERE cluster = @DeploymentId
$$);

-- Reminders. Hashes lie on a ring: the second range is one that wraps round.
INSERT INTO certify.OrleansQuery VALUES
('UpsertReminderRowKey', $$
    INSERT INTO reminders VALUES (@ServiceId, @GrainId, @ReminderName, @GrainHash, @StartTime, @Period, 1)
    ON CONFLICT (cluster, grain, name)
    DO UPDATE SET first_due = excluded.first_due, period_ms = excluded.period_ms, version = reminders.version + 1
    RETURNING version
$$),
('ReadReminderRowKey', $$
    SELECT * FROM orleans_reminders WHERE (cluster, GrainId, ReminderName) = (@ServiceId, @GrainId, @ReminderName)
$$),
('ReadReminderRowsKey', $$
    SELECT * FROM orleans_reminders WHERE (cluster, GrainId) = (@ServiceId, @GrainId)
$$),
('ReadRangeRows1Key', $$
    SELECT * FROM orleans_reminders WHERE cluster = @ServiceId AND grain_hash > @BeginHash AND grain_hash <= @EndHash
$$),
('ReadRangeRows2Key', $$
    SELECT * FROM orleans_reminders WHERE cluster = @ServiceId AND (grain_hash > @BeginHash OR grain_hash <= @EndHash)
$$),
('DeleteReminderRowKey', $$
    WITH removed AS (
        DELETE FROM reminders WHERE (cluster, grain, name, version) = (@ServiceId, @GrainId, @ReminderName, @Version) RETURNING 1
    )
    SELECT EXISTS (SELECT FROM removed)
$$),
('DeleteReminderRowsKey', $$
    DELETE FROM reminders WHERE cluster = @ServiceId
$$);
