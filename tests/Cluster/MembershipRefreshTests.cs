using Certify.Silo.Cluster;

namespace Certify.Tests.Cluster;

public sealed class MembershipRefreshTests
{
    [Theory]
    [InlineData(2, 5)]
    [InlineData(100, 20)]
    [InlineData(500, 500)]
    public void Silos_together_stay_within_an_Azure_partitions_limit_and_none_looks_stale_between_reads(int silos, int seconds)
    {
        var period = MembershipRefresh.Period(silos, silos);
        var reads = silos * silos / period.TotalSeconds;
        var backstop = silos * silos / MembershipRefresh.LongestPeriod.TotalSeconds;
        var heartbeats = silos / MembershipRefresh.Heartbeat.TotalSeconds;

        Assert.Equal(seconds, period.TotalSeconds);
        Assert.InRange(reads + backstop + heartbeats, 0, 2000);
        Assert.True(MembershipRefresh.HeartbeatsUntilStale(period) * MembershipRefresh.Heartbeat >= period + MembershipRefresh.Heartbeat);
    }

    [Fact]
    public async Task A_silo_that_nobody_tells_reads_of_its_own_death()
    {
        using var cluster = new TestCluster(Postgres.Shared);
        await using var silo = new SimulatedSilo(cluster.Address(), workers: 0);
        await using var connection = await cluster.ConnectAsync();

        Postgres.Shared.Query($"""
            UPDATE certify.silos SET status = {(int)SiloStatus.Dead} WHERE cluster = '{cluster.Id}';
            UPDATE certify.clusters SET version = version + 1 WHERE cluster = '{cluster.Id}'
            """);

        Assert.Contains("Start it again to rejoin", (await silo.FailureAsync()).Message);
    }
}
