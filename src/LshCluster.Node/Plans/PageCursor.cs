using System.Buffers.Text;
using System.Text.Json;
using Google.Protobuf;
using LshCluster.Core;
using LshCluster.Node.Wire;

namespace LshCluster.Node.Plans;

/// <summary>
/// The <c>next</c> of a listing by a field. It holds the last point's value, so it outlives a change of that point.
/// </summary>
internal static class PageCursor
{
    public static string After(ListByField list, string id, ByteString value) =>
        Base64Url.EncodeToString(
            new ListByField
            {
                Field = list.Field,
                Descending = list.Descending,
                Page = new() { After = id },
                AfterValue = value,
            }.ToByteArray()
        );

    public static void Resume(ListByField list, string cursor)
    {
        if (
            Parse(cursor) is not { Page.HasAfter: true } last
            || (last.Field, last.Descending) != (list.Field, list.Descending)
        )
        {
            throw RefusalException.BadInput("after must be the next of a page with the same orderBy and descending");
        }

        list.Page.After = last.Page.After;
        list.AfterValue = last.AfterValue;
    }

    private static ListByField? Parse(string cursor)
    {
        try
        {
            var last = ListByField.Parser.ParseFrom(Base64Url.DecodeFromChars(cursor));
            _ = WireValues.Unpack(last.AfterValue);
            return last;
        }
        catch (Exception e) when (e is FormatException or InvalidProtocolBufferException or JsonException)
        {
            return null;
        }
    }
}
