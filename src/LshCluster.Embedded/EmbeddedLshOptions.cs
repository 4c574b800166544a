using Microsoft.Extensions.Logging;

namespace LshCluster.Embedded;

/// <summary>Where an <see cref="EmbeddedLsh"/> keeps its data, and what it may use.</summary>
public sealed class EmbeddedLshOptions
{
    /// <summary>
    /// The folder of the data, which <c>lsh --data</c> opens too. It is made if need be, and has one user at a time.
    /// Without one, the data is temporary and is deleted on disposal.
    /// </summary>
    public string? DataFolder { get; set; }

    /// <summary>
    /// The memory that points and tables may take; a write that needs more is refused. By default it is about 70 % of
    /// what the process may use.
    /// </summary>
    public long? MemoryBudgetBytes { get; set; }

    /// <summary>
    /// Takes the log, and stays the caller's to dispose. By default that of the services, or else there is no log.
    /// </summary>
    public ILoggerFactory? LoggerFactory { get; set; }
}
