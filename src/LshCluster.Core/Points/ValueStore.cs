namespace LshCluster.Core.Points;

/// <summary>
/// Where a <see cref="PointTable"/> keeps its slots' values. One thread writes; any may read. A span is
/// valid while the store is reachable, which an open <see cref="PointView"/> ensures.
/// </summary>
public abstract class ValueStore
{
    /// <summary>The memory that it holds, for live and dead slots alike.</summary>
    public abstract long MemoryBytes { get; }

    /// <summary>The part of that which new values would fill.</summary>
    public virtual long SpareBytes => 0;

    /// <param name="prepared">Not read where values have a fixed size, since it is then the packed one.</param>
    public abstract void Put(int slot, ReadOnlySpan<byte> packed, ReadOnlySpan<byte> prepared);

    /// <summary>Nobody needs this value any more. A reader that still comes gets bytes that mean nothing.</summary>
    public virtual void Release(int slot) { }

    /// <summary>Gives back some of the memory of released values. False if that was the last.</summary>
    public virtual bool TryPack() => false;

    public abstract ReadOnlySpan<byte> Value(int slot);

    public abstract ReadOnlySpan<byte> Packed(int slot);

    /// <summary>As <see cref="Value"/>, for one that will be read in a moment and whose neighbours will not.</summary>
    public virtual ReadOnlySpan<byte> Fetch(int slot) => Value(slot);

    /// <summary>
    /// For the owner, with a view that it has just opened. The result saves that state on any thread.
    /// </summary>
    public abstract Action<BinaryWriter> Capture(PointView view);

    /// <summary>Fills an empty store with what one of its kind saved.</summary>
    public abstract void Restore(BinaryReader reader);
}
