namespace LshCluster.Core.Points;

/// <summary>An array of bytes for each slot, or null for an empty one. One thread writes; any may read.</summary>
public sealed class SlotBytes
{
    // An array's header, and half of its padding.
    private const int OverheadBytes = 28;

    private readonly SlotArray<byte[]> arrays = new();
    private long arrayBytes;

    public long SizeBytes => arrays.SizeBytes + arrayBytes;

    public byte[]? this[int slot] => arrays[slot];

    /// <summary>The memory that it takes to keep these bytes.</summary>
    public static int SizeOf(byte[]? array) => array is null or [] ? 0 : OverheadBytes + array.Length;

    public static void Write(BinaryWriter writer, ReadOnlySpan<byte> bytes)
    {
        writer.Write(bytes.Length);
        writer.Write(bytes);
    }

    public void Read(int slot, BinaryReader reader) => Keep(slot, reader.ReadBytes(reader.ReadInt32()));

    public void Set(int slot, ReadOnlySpan<byte> bytes) => Keep(slot, bytes.ToArray());

    public void Trim() => arrays.Trim();

    private void Keep(int slot, byte[] bytes)
    {
        arrayBytes -= SizeOf(arrays[slot]);
        arrays[slot] = bytes.Length == 0 ? null : bytes;
        arrayBytes += SizeOf(arrays[slot]);
    }
}
