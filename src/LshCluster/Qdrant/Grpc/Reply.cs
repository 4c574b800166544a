using Google.Protobuf;

namespace LshCluster.Qdrant.Grpc;

/// <summary>
/// A message that is encoded a part at a time, so that a large one is never whole in memory. Encodings that follow
/// each other are read as one message, with their lists joined.
/// </summary>
/// <param name="parts">Gives the same bytes each time that it is read.</param>
internal sealed class Reply(IEnumerable<byte[]> parts)
{
    // Up to this size the parts are kept from measuring, which spares encoding them twice.
    private const int KeptBytes = 64 << 10;

    public static Reply Of(params IEnumerable<IMessage> parts) => new(parts.Select(part => part.ToByteArray()));

    /// <summary>A message whose list with this field number holds the given ones.</summary>
    public static Reply OfList(int field, IEnumerable<Reply> items) => new(items.SelectMany(item => item.As(field)));

    /// <summary>With the <c>time</c> that all of Qdrant's answers have.</summary>
    public Reply Timed(int field, TimeSpan time) =>
        new(parts.Append(Encode(field, WireFormat.WireType.Fixed64, output => output.WriteDouble(time.TotalSeconds))));

    public (int Length, IEnumerable<byte[]> Parts) Measure()
    {
        List<byte[]> kept = [];
        int length = 0;
        foreach (byte[] part in parts)
        {
            length = checked(length + part.Length);
            if (length <= KeptBytes)
            {
                kept.Add(part);
            }
        }

        return (length, length <= KeptBytes ? kept : parts);
    }

    private static byte[] Encode(int field, WireFormat.WireType type, Action<CodedOutputStream> writeValue)
    {
        byte[] bytes = new byte[16];
        using var output = new CodedOutputStream(bytes);
        output.WriteTag(field, type);
        writeValue(output);
        return bytes[..(int)output.Position];
    }

    private IEnumerable<byte[]> As(int field)
    {
        var (length, content) = Measure();
        return content.Prepend(
            Encode(field, WireFormat.WireType.LengthDelimited, output => output.WriteLength(length))
        );
    }
}
