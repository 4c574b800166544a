using System.Net;
using LshCluster.Core;

namespace LshCluster.Gateway;

/// <summary>PEM files: the gateway's certificate followed by its chain, and its private key.</summary>
internal sealed record GatewayTls(string CertificateFile, string KeyFile);

/// <summary>How a node serves HTTP.</summary>
internal sealed record GatewayOptions
{
    public IPAddress Address { get; init; } = IPAddress.Loopback;

    /// <summary>The name that <see cref="Address"/> was given by, if any.</summary>
    public string? HostName { get; init; }

    /// <summary>0 takes a free port.</summary>
    public int Port { get; init; }

    /// <summary>Another interface to the same collections, on a port of its own.</summary>
    public (Dialect Dialect, int Port)? Second { get; init; }

    /// <summary>A third one, which speaks gRPC.</summary>
    public (Dialect Dialect, int Port)? Grpc { get; init; }

    public Keys Keys { get; init; } = new(null, null);

    public GatewayTls? Tls { get; init; }

    /// <summary>False on a node without the gateway role, which serves only the probes and the metrics.</summary>
    public bool ServesApi { get; init; } = true;

    public int MaxRequests { get; init; } = 1024;

    /// <summary>The bodies in flight. Each takes a few times its size while it is parsed and stored.</summary>
    public long MaxBodyBytes { get; init; } =
        Math.Clamp(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 16, Limits.RequestBytes, 4L * Limits.RequestBytes);

    /// <summary>The memory of the large answers in flight.</summary>
    public long MaxAnswerBytes { get; init; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 8;
}
