using LshCluster.Benchmarks.Measuring;

namespace LshCluster.Benchmarks.Servers;

/// <summary>A server on loopback that has indexed a data set, and is asked one query a request.</summary>
internal interface IRacedServer : IAsyncDisposable
{
    /// <summary>With the version, for a peer.</summary>
    string Name { get; }

    /// <summary>Tries its settings with so many clients, each on a connection of its own.</summary>
    Task ClimbAsync(Sweep sweep, int clients);
}
