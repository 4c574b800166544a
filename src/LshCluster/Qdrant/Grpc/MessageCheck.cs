using System.Text.Unicode;
using Google.Protobuf.Reflection;
using LshCluster.Core;
using LshCluster.Qdrant.Operations;
using static Google.Protobuf.WireFormat;

namespace LshCluster.Qdrant.Grpc;

/// <summary>
/// Goes through an encoded request before it is parsed. The parser would pass over a field that it does not know, and
/// make a hundred bytes of objects from two of input.
/// </summary>
internal sealed class MessageCheck
{
    /// <summary>What a message or an item of a list counts for among the bodies in flight.</summary>
    private const int ValueBytes = 64;

    private const int MostValues = Limits.RequestBytes / ValueBytes;

    // The parser's own limit.
    private const int MostDepth = 100;

    private readonly List<string> path = [];
    private int values;

    /// <summary>Refuses what is not among the <see cref="KnownFields"/>, and gives the size to admit it by.</summary>
    public static long Weigh(ReadOnlySpan<byte> encoded, MessageDescriptor type)
    {
        var check = new MessageCheck();
        check.Message(encoded, type);
        return (long)check.values * ValueBytes;
    }

    private void Message(ReadOnlySpan<byte> rest, MessageDescriptor type)
    {
        if (path.Count >= MostDepth)
        {
            throw RefusalException.BadInput($"'{path[0]}' is nested more than {MostDepth} messages deep.");
        }

        while (!rest.IsEmpty)
        {
            uint tag = (uint)Varint(ref rest);
            var field = type.FindFieldByNumber(GetTagFieldNumber(tag));
            path.Add(field?.Name ?? $"field {GetTagFieldNumber(tag)} of {type.Name}");
            if (field is null || !KnownFields.Has(field))
            {
                throw Refusals.Unsupported(string.Join('.', path));
            }

            Value(ref rest, field, GetTagWireType(tag));
            path.RemoveAt(path.Count - 1);
        }
    }

    private void Value(ref ReadOnlySpan<byte> rest, FieldDescriptor field, WireType sent)
    {
        var own = field.FieldType switch
        {
            FieldType.Message or FieldType.String or FieldType.Bytes => WireType.LengthDelimited,
            FieldType.Float or FieldType.Fixed32 or FieldType.SFixed32 => WireType.Fixed32,
            FieldType.Double or FieldType.Fixed64 or FieldType.SFixed64 => WireType.Fixed64,
            _ => WireType.Varint,
        };
        if (sent != own && field.IsRepeated && sent == WireType.LengthDelimited)
        {
            // Packed numbers of a fixed size take no more memory than they do here.
            for (var packed = Take(ref rest, Varint(ref rest)); own == WireType.Varint && !packed.IsEmpty; Count())
            {
                Varint(ref packed);
            }

            return;
        }

        if (sent != own)
        {
            throw Malformed();
        }

        if (field.IsRepeated || field.FieldType == FieldType.Message)
        {
            Count();
        }

        if (own == WireType.Varint)
        {
            Varint(ref rest);
            return;
        }

        ulong length = own switch
        {
            WireType.Fixed32 => sizeof(float),
            WireType.Fixed64 => sizeof(double),
            _ => Varint(ref rest),
        };
        var content = Take(ref rest, length);
        if (field.FieldType == FieldType.Message)
        {
            Message(content, field.MessageType);
        }
        else if (field.FieldType == FieldType.String && !Utf8.IsValid(content))
        {
            throw Refusals.MustBe(string.Join('.', path), "UTF-8 text");
        }
    }

    private void Count()
    {
        if (++values > MostValues)
        {
            throw RefusalException.TooLarge(
                $"The message has more than {MostValues:N0} values beside its vectors; send it in several requests."
            );
        }
    }

    private ulong Varint(ref ReadOnlySpan<byte> rest)
    {
        ulong value = 0;
        for (int shift = 0; shift < 64; shift += 7)
        {
            byte next = Take(ref rest, 1)[0];
            value |= (next & 0x7FUL) << shift;
            if (next < 0x80)
            {
                return value;
            }
        }

        throw Malformed();
    }

    private ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> rest, ulong length)
    {
        var taken = length <= (ulong)rest.Length ? rest[..(int)length] : throw Malformed();
        rest = rest[taken.Length..];
        return taken;
    }

    private RefusalException Malformed() =>
        RefusalException.BadInput(
            $"The message is not valid Protobuf{(path is [] ? "" : $" at '{string.Join('.', path)}'")}."
        );
}
