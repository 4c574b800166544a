namespace LshCluster.Core.Memory;

/// <summary>Writable memory that the system can take back and read again from a file.</summary>
/// <param name="Address">The start of a page.</param>
/// <param name="Owner">The memory is there for as long as this is reachable.</param>
public sealed record MappedBytes(nint Address, object Owner);

/// <summary>Copies bytes into a file and maps it. Null if the disk has no room.</summary>
public delegate MappedBytes? SpillBytes(ReadOnlySpan<byte> bytes);
